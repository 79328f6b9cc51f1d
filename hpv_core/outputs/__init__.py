"""What every engine counts at a census, and the measures that are made of it."""
