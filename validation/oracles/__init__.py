"""Independent solutions to check the engines against. They share no code with them."""
