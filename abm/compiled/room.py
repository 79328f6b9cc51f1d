"""Grow a world's arrays, as kernels cannot."""

import math

import numpy as np

from abm.compiled.world import (
    CHUNK,
    LOOK_CLOSER,
    MOST_BLANKS,
    NONE,
    OUTGROWN,
    SHORT_OF_ROOM,
    SPARE,
    World,
)

_CACHE_LINE, _HUGE_PAGE = 64, 2**21  # bytes


def _aligned_zeros(shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    """On Linux numpy asks for huge pages from 4 MiB up, and they make random access faster."""
    size = math.prod(shape) * dtype.itemsize
    boundary = _HUGE_PAGE if size > _HUGE_PAGE // 8 else _CACHE_LINE
    raw = np.zeros(size + 2 * boundary, np.uint8)
    return raw[-raw.ctypes.data % boundary :][:size].view(dtype).reshape(shape)


def _grow(w: World, name: str, needed: int, spare: float = 0.5) -> None:
    if needed + SPARE > len(getattr(w, name)):
        _resize(w, name, int(needed * (1 + spare) + 8 * math.sqrt(needed)) + 2 * SPARE)


def _resize(w: World, name: str, size: int) -> None:
    old = getattr(w, name)
    new = _aligned_zeros((size, *old.shape[1:]), old.dtype)
    new[: len(old)] = old
    setattr(w, name, new)


def for_people(w: World, slots: int) -> None:
    if slots + SPARE > len(w.people):
        for name in ("people", "past", "state", "since"):
            _grow(w, name, slots, spare=0.005)
        size = len(w.people)
        _resize(w, "newest_tie", size * w.is_limited)
        w.newest_tie[w.slots :] = NONE
        _resize(w, "signals", size * (len(w.kinds) > 0))
        _resize(w, "couples", 1 << size.bit_length() if len(w.kinds) else 0)
        _resize(w, "next_offer", size if w.pools["has_offers"].any() else 0)
        _resize(w, "buckets", 2 * math.isqrt(size))
        # Two bookings a person must fit. Pages that are never reached cost no memory.
        for name in ("chunks", "chunk_before"):
            _resize(w, name, 3 * size // CHUNK + len(w.buckets))


def for_members(w: World, more: np.ndarray | int = 0) -> None:
    """Lay out the rosters anew, if any has no room for so many more."""
    rosters = w.rosters[: w.nowhere * w.tiers]
    needed = rosters["size"] + more
    if (needed + SPARE <= rosters["capacity"]).all():
        return
    capacity = (needed * 1.03 + 8 * np.sqrt(needed)).astype(int) + 4 * SPARE
    capacity = np.maximum(capacity, rosters["capacity"])
    first = 1 + capacity.cumsum() - capacity  # after the blank
    members = _aligned_zeros((1 + capacity.sum(),), w.members.dtype)
    members["slot"], members["signal"] = NONE, LOOK_CLOSER
    for i in np.flatnonzero(rosters["size"]):
        start, size = rosters["first"][i], rosters["size"][i]
        members[first[i] : first[i] + size] = moved = w.members[start : start + size]
        w.people["place"][moved["slot"]] += first[i] - start
    w.members, rosters["first"], rosters["capacity"] = members, first, capacity
    w.alerts |= OUTGROWN


def for_events(w: World, more: int = 0) -> None:
    """Answer the kernels' alert, and leave room to record so many more events."""
    for_people(w, w.slots)
    for_members(w)
    _grow(w, "agenda", w.agenda_wanted)
    _grow(w, "unsorted", len(w.agenda), spare=0.0)
    _grow(w, "bins", len(w.agenda), spare=0.0)
    if len(w.kinds):
        _grow(w, "ties", w.tie_count + 1, spare=0.25)
        if (width := len(w.ties) + MOST_BLANKS) > w.active.shape[1]:
            old, w.active = w.active, _aligned_zeros((len(w.kinds), width), w.active.dtype)
            for kind, active in enumerate(w.kinds["active"]):
                w.active[kind, :active] = old[kind, :active]
    if w.recording:
        _grow(w, "edges", w.edge_count)
        _grow(w, "transmissions", w.transmission_count + more)
        _grow(w, "departures", w.departure_count + more)
    w.alerts &= ~SHORT_OF_ROOM
