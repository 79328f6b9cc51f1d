"""The memory that this process may still take, under every limit that is set on it."""

import contextlib
import ctypes
import math
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import psutil

from hpv_core.errors import InputError

MIB = 2**20
_PROCESS = Path("/proc/self")
_STILL_TO_LOAD = 128 * MIB  # of address space, for kernels, BLAS's buffers, a thread and a report
_ADDRESSES_A_BYTE = 1.15  # arrays have spare room, which takes addresses but no memory
_ARENA_MAX = -8  # glibc's M_ARENA_MAX


class _GroupFiles(NamedTuple):
    limit: str
    usage: str
    file_cache: tuple[str, str]  # lines of memory.stat: usage that the kernel gives up on demand


_CONTROL_GROUPS = {  # by the type of their file system, which is version 1 or 2
    "cgroup": _GroupFiles(
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        ("total_inactive_file", "total_active_file"),
    ),
    "cgroup2": _GroupFiles("memory.max", "memory.current", ("inactive_file", "active_file")),
}


class Cap(NamedTuple):
    """A limit on this one process, in bytes."""

    limit: int
    used: int


def free_memory() -> int:
    """Bytes at hand for arrays and objects: the least that the machine, a container or a batch
    job, and `ulimit` allow."""
    allowed = [psutil.virtual_memory().available, *_free_in_control_groups()]
    for cap in caps().values():
        left = cap.limit - cap.used
        allowed.append(max(left - _STILL_TO_LOAD, left / 2) / _ADDRESSES_A_BYTE)
    return max(int(min(allowed)), 0)


def in_words(size: float) -> str:
    return f"{size / 2**30:,.1f} GiB" if size >= 2**30 else f"{math.ceil(size / MIB):,} MiB"


def caps() -> dict[str, Cap]:
    """The limits of `ulimit -v` and `ulimit -d` that are set, by that option."""
    if sys.platform != "linux":  # others do not enforce them
        return {}
    import resource

    use, found = psutil.Process().memory_info(), {}
    for option, kind, used in (
        ("-v", resource.RLIMIT_AS, use.vms),
        ("-d", resource.RLIMIT_DATA, use.data),
    ):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            found[option] = Cap(limit, used)
    return found


def check_caps(purpose: str, needed: dict[str, int]) -> None:
    """Refuse work in which a library would abort or hang, rather than raise, on reaching a cap.

    `needed` has the further bytes that the work takes, by the option of `ulimit`.
    """
    for option, cap in caps().items():
        if cap.used + needed[option] > cap.limit:
            raise InputError(
                f"This process may use {in_words(cap.limit)} of memory (ulimit {option}), and "
                f"needs about {in_words(cap.used + needed[option])} {purpose}. Raise that limit."
            )


def share_one_heap_if_capped() -> None:
    """glibc gives each thread a heap of its own, which takes 64 MiB of the address space."""
    if "-v" in caps():
        with contextlib.suppress(AttributeError, OSError):  # another C library
            ctypes.CDLL(None).mallopt(_ARENA_MAX, 1)


def _free_in_control_groups() -> Iterator[int]:
    """What is left under each limit of Linux's, which is how containers and SLURM set theirs."""
    for folder, files in _control_groups():
        try:
            limit = int((folder / files.limit).read_text())
        except (OSError, ValueError):  # it says "max" for no limit
            continue
        yield limit - _usage(folder, files)


def _usage(folder: Path, files: _GroupFiles) -> int:
    try:
        usage = int((folder / files.usage).read_text())
        details = dict(line.split() for line in _lines(folder / "memory.stat"))
        return usage - sum(int(details.get(name, 0)) for name in files.file_cache)
    except (OSError, ValueError):
        return psutil.Process().memory_info().rss


def _control_groups() -> Iterator[tuple[Path, _GroupFiles]]:
    """The folders of this process's group and of those around it, whose limits hold for it too."""
    own = {}
    for line in _lines(_PROCESS / "cgroup"):
        _, controllers, group = line.split(":", 2)
        if not controllers:
            own["cgroup2"] = PurePosixPath(group)
        elif "memory" in controllers.split(","):
            own["cgroup"] = PurePosixPath(group)
    for line in _lines(_PROCESS / "mountinfo"):
        mount, _, file_system = line.partition(" - ")
        kind = file_system.partition(" ")[0]
        if kind in own:
            top, mounted_at = mount.split()[3:5]  # a container sees the groups from `top` down
            inner = own[kind].relative_to(top) if own[kind].is_relative_to(top) else PurePosixPath()
            for level in (inner, *inner.parents):
                yield Path(mounted_at, level), _CONTROL_GROUPS[kind]


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text(errors="replace").splitlines()
    except OSError:
        return []
