"""What a study gives: its tables, figures and report, and the folder that holds them."""
