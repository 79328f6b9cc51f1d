"""What a container or a batch job leaves of the memory."""

import pytest

from hpv_core import free_memory
from hpv_core.free_memory import MIB

VERSION_1 = (
    "4:memory:",
    "cgroup cgroup rw,memory",
    "memory.limit_in_bytes",
    "memory.usage_in_bytes",
)
VERSION_2 = ("0::", "cgroup2 cgroup2 rw", "memory.max", "memory.current")


@pytest.mark.parametrize(
    ("version", "no_limit", "prefix"), [(VERSION_1, 2**63 - 4096, "total_"), (VERSION_2, "max", "")]
)
@pytest.mark.parametrize(("top", "job"), [("/", "slurm/job"), ("/slurm/job", ".")])
def test_the_tightest_control_group_counts_less_what_it_uses(
    tmp_path, monkeypatch, version, no_limit, prefix, top, job
):
    line, file_system, limit_file, usage_file = version
    (tmp_path / "cgroup").write_text(f"3:cpu:/other\n{line}/slurm/job/step/task\n")
    (tmp_path / "mountinfo").write_text(
        f"40 36 0:36 {top} {tmp_path} rw shared:4 - {file_system}\n"
    )
    for group, limit, usage in (
        (".", 100 * MIB, 70 * MIB),
        ("step", 90 * MIB, 30 * MIB),
        ("step/task", no_limit, 30 * MIB),
    ):
        (folder := tmp_path / job / group).mkdir(parents=True, exist_ok=True)
        (folder / limit_file).write_text(f"{limit}\n")
        (folder / usage_file).write_text(f"{usage}\n")
        (folder / "memory.stat").write_text(f"anon 1\n{prefix}inactive_file {10 * MIB}\n")
    monkeypatch.setattr(free_memory, "_PROCESS", tmp_path)
    assert free_memory.free_memory() == (100 - 70 + 10) * MIB
