"""What a scenario is, its numeric tables, what a run reports, and the five papers."""

from hpv_scenarios import sources as sources  # first, so that it sees the other modules load
