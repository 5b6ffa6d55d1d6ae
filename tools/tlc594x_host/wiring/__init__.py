"""The circuit that `init` proposes, as a table and as a picture."""
