"""The branching process, as numba kernels. Start with period.py."""
