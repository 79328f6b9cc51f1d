"""The compiled engine: the plain engine's process as numba kernels over arrays.

Two streams of events are merged in the order of time (events.py). People's own events wait in a
calendar (agenda.py). Encounters are proposed in batches at bounding rates (batches.py) from lists
of each pool's people (rosters.py), and thinned to the true rates (encounters.py).
"""
