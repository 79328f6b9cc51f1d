"""Refuse a run's options before any work starts."""

import math
import numbers
import secrets
from pathlib import Path
from typing import Any

import psutil

from hpv_scenarios.errors import InputError
from hpv_scenarios.tables import Tables


def whole_number(name: str, value: Any, lowest: int, highest: float = math.inf) -> int:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and lowest <= value <= highest and value % 1 == 0):
        limits = (
            f"from {lowest} to {highest:,.0f}" if highest < math.inf else f"of {lowest} or more"
        )
        raise InputError(f"{name} must be a whole number {limits}; got {value!r}.")
    return int(value)


def seed_or_new(seed: Any) -> int:
    return secrets.randbits(48) if seed is None else whole_number("seed", seed, 0)


def free_memory() -> int:
    """Bytes at hand, within a container's limit if there is one."""
    free = psutil.virtual_memory().available
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        try:
            limit = int(Path("/sys/fs/cgroup", name).read_text())
        except (OSError, ValueError):
            continue
        free = min(free, limit - psutil.Process().memory_info().rss)
    return free


def bytes_a_person(tables: Tables, engine: str) -> float:
    """An estimate on the safe side, with no history recorded."""
    tracks, kinds = len(tables.states.tracks), tables.transmission.kinds
    ties = tables.contacts.supply.sum() * sum(k.share * (1 + k.mean_duration) for k in kinds)
    if engine == "mesa":
        return 2500 + 150 * tracks + 1000 * ties
    timed = any(move.wait is not None for move in tables.states.moves)
    return (74 + tracks * (10 if timed else 2)) * (1 + tables.ages.entry_flow.sum()) + 60 * ties


def models_that_fit(tables: Tables, engine: str, population: int) -> int:
    """How many models the memory holds at once. It is an error if it holds none."""
    each, free = bytes_a_person(tables, engine), free_memory()
    most = int(min(free / each, 2e9))
    if population > most:
        other = " Or use the compiled engine." if engine == "mesa" else ""
        raise InputError(
            f"A population of {population:,} needs about {population * each / 2**30:,.1f} GiB of "
            f"memory, and {free / 2**30:.1f} GiB is free. Use {most:,} people at most.{other}"
        )
    return int(free / (each * population))
