"""Spreading tasks over threads, processes or a Dask cluster, with results always in the same order."""

import multiprocessing
import os
import signal
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, nullcontext
from typing import Any, TypeVar

from segpol_abm.base import checks
from segpol_abm.base.arrays import Ints
from segpol_abm.base.errors import InputError, at, notify
from segpol_abm.compiled.batches import never_stop
from segpol_abm.ensembles.dask_cluster import Cluster

Task = TypeVar("Task")
TaskResult = TypeVar("TaskResult")

MOST_THREADS = 1024
# A process takes about this long to start, so work that is done sooner stays in this one.
SECONDS_BEFORE_PROCESSES = 1.5
IDLE_SECONDS = 60


class Workers(ExitStack):
    """Threads, or a Dask client or the address of its scheduler. Use it in a `with` block.

    Leaving the block, as Ctrl-C does, stops the kernels at their next step. `check` is called while
    waiting, and may raise to the same effect. Work that `needs_processes`, since Python runs it one
    thread at a time, moves to those once it has proved long.
    """

    def __init__(
        self,
        threads: int | None,
        client: Any = None,
        check: Callable[[], None] = lambda: None,
        needs_processes: bool = False,
    ) -> None:
        super().__init__()
        self._check = check
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        with at("threads"):
            self._count = cores if threads is None else checks.whole(threads, 1, MOST_THREADS)
        self.is_remote = client is not None
        if self.is_remote and threads is not None:
            notify("the Dask cluster has its own threads, so --threads is ignored")
        can_fork = not (self.is_remote or multiprocessing.current_process().daemon)
        self._awaits_processes = needs_processes and can_fork and self._count > 1
        self._shares_memory = not self.is_remote
        self._pending: deque[Future[Any]] = deque()
        self._stop = never_stop()
        self._cluster = self.enter_context(Cluster(client)) if self.is_remote else None
        self._executor: Executor | Cluster = self._cluster or self.enter_context(
            ThreadPoolExecutor(self._count)
        )
        if self._cluster:
            self._count = self._cluster.threads
        self.callback(self._cancel)

    def map(self, work: Callable[[Task, Ints], TaskResult], tasks: Iterable[Task]) -> Iterator[TaskResult]:
        """The answers in the tasks' order. Only a few are under way at once, so memory stays flat."""
        patience_ends = time.monotonic() + SECONDS_BEFORE_PROCESSES
        for task in tasks:
            if self._awaits_processes:
                wait(self._pending, timeout=max(patience_ends - time.monotonic(), 0))
                if time.monotonic() >= patience_ends:
                    self._start_processes()
            if self._shares_memory:
                self._pending.append(self._executor.submit(work, task, self._stop))
            else:
                self._pending.append(self._executor.submit(_work_remotely, work, task))
            if len(self._pending) > 3 * self._count:
                yield self._oldest()
        while self._pending:
            yield self._oldest()

    def _start_processes(self) -> None:
        # Unlike Python's own, these do not run the user's script again, so it needs no `__main__` guard.
        from loky import ProcessPoolExecutor

        self._executor = pool = ProcessPoolExecutor(
            self._count,
            timeout=IDLE_SECONDS,
            initializer=signal.signal,
            initargs=(signal.SIGINT, signal.SIG_IGN),
        )
        self.callback(pool.shutdown, kill_workers=True)
        self._awaits_processes = self._shares_memory = False

    def _oldest(self) -> Any:
        # On Windows, a wait without a time-out cannot be interrupted.
        while not wait([self._pending[0]], timeout=0.2).done:
            self._check()
            if self._cluster:
                self._cluster.check()
        self._check()
        try:
            with self._cluster.watched() if self._cluster else nullcontext():
                return self._pending.popleft().result()
        except BrokenExecutor:
            raise InputError(
                "a worker process was ended, perhaps for lack of memory; try fewer --threads"
            ) from None

    def _cancel(self) -> None:
        self._stop[0] = 1
        for future in self._pending:
            future.cancel()


def _work_remotely(work: Callable[[Task, Ints], TaskResult], task: Task) -> TaskResult:
    return work(task, never_stop())
