"""The parts of a scenario, with their checks. docs/scenario-format.md explains each field."""
