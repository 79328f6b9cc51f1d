"""The evidence that the engines are right. docs/validation.md gives the reasoning.

`agreement` and `convergence` compare agents with the twin. `oracles` has equations that share no
code with either. `ledger` sets published figures beside ours. `audit` measures what each assumption
of a deterministic model changes. `statistics` has the tests and intervals that they all use.
"""
