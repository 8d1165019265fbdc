"""The cores and the memory that the machine, its control groups and Slurm allow this process."""

import collections
import contextlib
import math
import os
import re
from collections.abc import Collection, Sequence
from typing import TypeAlias

MB = 2**20
# The cores that each MPI rank on this machine may run on, this rank's included. A lone process gives none.
Neighbours: TypeAlias = Sequence[Collection[int]]


def _control_values(*names: str) -> list[list[str]]:
    """Words of these cgroup files, for this process's groups and all above them."""
    folders = {"/sys/fs/cgroup"}
    with contextlib.suppress(OSError), open("/proc/self/cgroup") as groups:
        for line in groups:
            _, controllers, path = line.rstrip("\n").split(":", 2)
            while True:
                folders.add(f"/sys/fs/cgroup/{controllers}{path}")
                if path in ("/", ""):
                    break
                path = os.path.dirname(path)
    found = []
    for folder in folders:
        with contextlib.suppress(OSError):
            words: list[str] = []
            for name in names:
                with open(os.path.join(folder, name)) as file:
                    words += file.read().split()
            if words and all(word.isdigit() for word in words):
                found.append(words)
    return found


def variable(name: str) -> list[int]:
    """Its value, if that is a count."""
    first = os.environ.get(name, "").split(",")[0].strip()
    return [int(first)] if first.isdecimal() and int(first) > 0 else []


def own_cores() -> list[int]:
    return sorted(os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(os.cpu_count() or 1))


def _sharers(neighbours: Neighbours) -> int:
    """The ranks on this node, or the tasks that srun started on it. Slurm writes those as 4(x2),3."""
    listed = re.findall(r"(\d+)(?:\(x(\d+)\))?", os.environ.get("SLURM_STEP_TASKS_PER_NODE", ""))
    tasks = [int(count) for count, nodes in listed for _ in range(int(nodes or 1))]
    node = sum(variable("SLURM_NODEID"))
    return max(1, len(neighbours), *tasks[node : node + 1])


def _slurm_cpus(sharers: int) -> list[float]:
    """Those that were allocated, whatever number of threads runs on them."""
    return [*variable("SLURM_CPUS_PER_TASK"), *(cpus / sharers for cpus in variable("SLURM_CPUS_ON_NODE"))]


def default_threads(neighbours: Neighbours = ()) -> int:
    if chosen := variable("OMP_NUM_THREADS"):
        return chosen[0]
    users, sharers = collections.Counter(core for cores in neighbours for core in cores), _sharers(neighbours)
    fair = sum(1 / max(users[core], 1) for core in own_cores())
    quotas = _control_values("cpu.max") + _control_values("cpu.cfs_quota_us", "cpu.cfs_period_us")
    allowed = [math.ceil(int(quota) / int(period)) / sharers for quota, period in quotas]
    return max(1, int(min([fair, *allowed, *_slurm_cpus(sharers)]) + 1e-6))


def memory_limit(neighbours: Neighbours = ()) -> int:
    """Bytes that this process may use. Limits on the node are divided among its tasks; a task's own are not."""
    import resource

    on_node, sharers = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")], _sharers(neighbours)
    on_node += [int(words[0]) for words in _control_values("memory.max") + _control_values("memory.limit_in_bytes")]
    on_node += [megabytes * MB for megabytes in variable("SLURM_MEM_PER_NODE")]
    own = [int(each * MB * min(_slurm_cpus(sharers), default=1)) for each in variable("SLURM_MEM_PER_CPU")]
    address_space = resource.getrlimit(resource.RLIMIT_AS)[0]
    return min([min(on_node) // sharers, *own, *([address_space // 2] if address_space > 0 else [])])
