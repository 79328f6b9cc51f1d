"""What a scenario is: its fields, and the numbers and formulas in them.

`schema` has the whole, and `parts` its parts. `quantities` has the forms that a number can take,
and `formulas` evaluates them. `vaccines` has the licensed products, and `features` what not every
engine can honour.
"""
