"""Many replicates of a scenario: on local cores or a cluster, and stored as they finish."""
