"""Reproduction numbers, as eigenvalues of the next-generation matrix."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigs

from hpv_core.tables import Tables
from ode_reference.equations import Equations
from ode_reference.kernels.system import System
from ode_reference.steady_state import _TINY, _for_ever, _respond, _uninfected_forces


def reproduction_numbers(
    tables: Tables, vaccination: bool, resolution: int = 1
) -> dict[str, float]:
    """Each type's R0 alone in an uninfected population, before or under lasting vaccination."""
    found: dict[str, list[float]] = {}
    numbers = []
    for track in tables.states.tracks:
        equations = Equations(tables, track, vaccination, resolution, long_run=True)
        if equations.signature not in found:
            with _for_ever(equations) as s:
                base = _uninfected_forces(s)
                radii = [_radius(s, base, 1 << bit) for bit in range(track.type_count)]
            found[equations.signature] = radii
        numbers += found[equations.signature]
    return dict(zip(tables.types, numbers, strict=True))


def _radius(s: System, base: np.ndarray, types: int) -> float:
    chosen = np.zeros(base.shape, bool)
    chosen[..., types :: s.sets] = True

    def next_generation(vector: np.ndarray) -> np.ndarray:
        force = base.copy()
        force[chosen] = _TINY * vector.ravel()
        return _respond(s, force)[chosen] / _TINY

    size = int(chosen.sum())
    start = next_generation(next_generation(np.ones(size)))
    if not start.any():
        return 0.0
    if size <= 24:
        values = np.linalg.eigvals([next_generation(unit) for unit in np.eye(size)])
    else:
        matrix = LinearOperator((size, size), next_generation, dtype=float)
        values = eigs(matrix, 1, which="LR", v0=start, ncv=12, tol=1e-9, return_eigenvectors=False)
    return float(np.abs(values).max())
