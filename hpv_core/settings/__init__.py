"""From a name or a file, and a user's settings, to a checked scenario."""
