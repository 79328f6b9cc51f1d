"""What a scenario is: its fields, and the numbers and formulas in them."""
