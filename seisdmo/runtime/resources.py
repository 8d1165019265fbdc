"""What a run may use: threads, memory and scratch space, within what the machine, its cgroups and Slurm allow."""

import collections
import contextlib
import itertools
import math
import os
import re
import threading
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias, TypeVar

from seisdmo.core.arrays import Array, aligned_zeros
from seisdmo.core.errors import SeisdmoError, require_positive

from .store import MemoryStore, ScratchStore, Store

MB = 2**20
# The cores that each MPI rank on this machine may run on, this rank's included. A lone process gives none.
Neighbours: TypeAlias = Sequence[Collection[int]]
Task = TypeVar("Task")
Result = TypeVar("Result")
_SMALL_STORE = 32 * MB
_MOST_AHEAD = 4  # blocks in work at once; reading and writing them takes longer anyway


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


def check_fits(size: int, what: str, remedy: str) -> None:
    """Refuse, before allocating it, an array that cannot be cut up and that memory cannot hold."""
    if size > 256 * MB and size > memory_limit():
        raise SeisdmoError(f"{what} needs {size / 2**30:.3g} GB, more than this machine's memory; {remedy}")


@dataclass(frozen=True)
class Resources:
    threads: int = field(default_factory=default_threads)
    memory: int = field(default_factory=lambda: memory_limit() // 2)
    scratch: str | None = None  # a folder; without one, everything stays in memory
    progress: Callable[[float], None] = lambda fraction: None

    @classmethod
    def with_threads(cls, threads: int | None) -> "Resources":
        require_positive(threads=threads)
        return cls(threads or default_threads())

    def rows(self, row_bytes: int, most: int = 32 * MB) -> int:
        """How many rows make a block that is passed around in a few copies."""
        return max(1, min(most, self.memory // 12) // row_bytes)

    def store(self, rows: int, width: int, fraction: float) -> Store:
        """Zeroed floats: in memory if they fit in this fraction of it, else in a scratch file."""
        if self.scratch is not None and 4 * rows * width > fraction * self.memory:
            return ScratchStore(rows, width, self.scratch)
        return MemoryStore(rows, width)

    def trace_store(self, rows: int, width: int) -> Store:
        """For a row of each trace. Only a small one is in memory, which thus does not grow with the survey."""
        return self.store(rows, width, min(0.125, _SMALL_STORE / self.memory))

    def stored(self, blocks: Iterable[Array], rows: int, width: int, fraction: float) -> Store:
        """Such a store, with these blocks of rows in it."""
        store, filled = self.store(rows, width, fraction), 0
        for block in blocks:
            store.commit(block.reshape(-1, width), filled)
            filled += block.size // width
        return store

    def stage(self, index: int, count: int) -> "Resources":
        """The same resources for step `index` of `count`, whose progress is part of the whole."""
        return Resources(self.threads, self.memory, self.scratch, lambda f: self.progress((index + f) / count))

    def quiet(self) -> "Resources":
        """For work that is no part of the progress."""
        return Resources(self.threads, self.memory, self.scratch)

    def ahead(self, items: Iterator[Task]) -> Iterator[Task]:
        """The same items, each fetched while the one before it is being worked on."""
        if self.threads == 1:
            yield from items
            return
        from concurrent.futures import ThreadPoolExecutor

        fetcher = ThreadPoolExecutor(1)
        try:
            coming = fetcher.submit(lambda: list(itertools.islice(items, 1)))
            while fetched := coming.result():
                coming = fetcher.submit(lambda: list(itertools.islice(items, 1)))
                yield fetched.pop()
        finally:
            fetcher.shutdown(wait=False)  # a stalled pipe must not hold up a signal

    def in_order(self, work: Callable[[Task], Result], tasks: Iterator[Task]) -> Iterator[Result]:
        """Each task's result. The next few tasks are worked on by other threads meanwhile."""
        if self.threads == 1:
            yield from map(work, tasks)
            return
        from concurrent.futures import Future, ThreadPoolExecutor

        workers = min(self.threads, _MOST_AHEAD)
        pool, coming = ThreadPoolExecutor(workers), collections.deque[Future[Result]]()
        try:
            for task in self.ahead(tasks):
                coming.append(pool.submit(work, task))
                if len(coming) > workers:
                    yield coming.popleft().result()
            while coming:
                yield coming.popleft().result()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def each(self, work: Callable[[Task], None], tasks: Iterable[Task]) -> None:
        """Do every task, on all threads. The first failure stops the rest and is raised here."""
        pending = list(tasks)[::-1]
        failures: list[BaseException] = []

        def drain() -> None:
            try:
                while not failures:
                    try:
                        task = pending.pop()
                    except IndexError:
                        return
                    work(task)
            except BaseException as failure:
                failures.append(failure)

        count = min(self.threads, len(pending)) - 1
        helpers = [threading.Thread(target=drain, daemon=True) for _ in range(count)]
        for helper in helpers:
            helper.start()
        drain()
        for helper in helpers:
            helper.join()
        if failures:
            raise failures[0]


class Workspace(threading.local):
    """Arrays that each thread reuses, since fresh pages cost more than the work done on them."""

    def __init__(self) -> None:
        self._arrays: dict[str, Array] = {}

    def take(self, name: str, *shape: int) -> Array:
        """An aligned float32 array that holds zeros or whatever was last left in it."""
        size = math.prod(shape)
        if name not in self._arrays or self._arrays[name].size < size:
            self._arrays[name] = aligned_zeros(size)
        return self._arrays[name][:size].reshape(shape)
