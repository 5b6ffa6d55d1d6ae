"""The one error that the command prints as a plain line."""


class UserError(Exception):
    """Something that the user can put right; the message says what and how."""
