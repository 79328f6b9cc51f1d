"""What a scenario is, its numeric tables, what a run reports, and the five papers."""

from hpv_core import source_hash as source_hash  # first, so that it sees the other modules load
