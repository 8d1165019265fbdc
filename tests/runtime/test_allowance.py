"""The cores and the memory that a task believes it has."""

import os

import pytest

from seisdmo.runtime import resources
from seisdmo.runtime.resources import MB, default_threads, memory_limit

EIGHT = list(range(8))


@pytest.fixture(autouse=True)
def _eight_of_many_cores(monkeypatch):
    for name in [name for name in os.environ if name.startswith(("SLURM_", "OMP_"))]:
        monkeypatch.delenv(name)
    monkeypatch.setattr(os, "cpu_count", lambda: 128)
    monkeypatch.setattr(resources, "own_cores", lambda: EIGHT)
    monkeypatch.setattr(resources, "_control_values", lambda *names: [])


@pytest.mark.parametrize(
    ("told", "ranks", "megabytes"),
    [
        ("MEM_PER_CPU=100 CPUS_PER_TASK=2", 1, 200),
        ("MEM_PER_CPU=100", 1, 100),
        ("MEM_PER_CPU=100 CPUS_ON_NODE=4", 1, 400),
        ("MEM_PER_CPU=100 CPUS_PER_TASK=2 CPUS_ON_NODE=8", 4, 200),
        ("MEM_PER_CPU=100 CPUS_PER_TASK=4 CPUS_ON_NODE=4", 4, 100),  # mpiexec inside one task
        ("MEM_PER_NODE=600", 3, 200),
        ("MEM_PER_NODE=600 STEP_TASKS_PER_NODE=3(x2),2 NODEID=2", 1, 300),  # parts under srun
    ],
)
def test_memory_follows_the_allocation_and_not_the_threads(monkeypatch, told, ranks, megabytes):
    monkeypatch.setenv("OMP_NUM_THREADS", "16")
    for pair in told.split():
        monkeypatch.setenv(*f"SLURM_{pair}".split("="))
    assert memory_limit([EIGHT] * ranks) == megabytes * MB


def test_ranks_divide_the_cores_that_they_may_run_on(monkeypatch):
    assert default_threads() == 8
    assert default_threads([EIGHT] * 4) == 2
    assert default_threads([EIGHT] * 20) == 1
    assert default_threads([EIGHT, range(8, 16), range(16, 24)]) == 8  # the launcher has bound them apart
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "3")
    assert default_threads([EIGHT] * 2) == 3
