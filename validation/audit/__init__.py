"""The audit: what relaxing each assumption of the deterministic models changes.

`assumptions` lists them, with `weibull` for the longest. `experiment` makes the runs, `refit`
brings a relaxed scenario back to the same prevalence, and `rows` puts the findings in a table.
"""
