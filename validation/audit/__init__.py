"""The audit: what relaxing each assumption of the deterministic models changes."""
