"""status(), self_test() and fault(). A chain loads them at its first such call."""
