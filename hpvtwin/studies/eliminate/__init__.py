"""The command `eliminate`."""
