"""One module or folder for each command, named after it.

A study checks its options, and then fills in a `Result` within `shared.study.open_study`.
"""
