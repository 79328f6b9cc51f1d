"""The command `economics`."""
