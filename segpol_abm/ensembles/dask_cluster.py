"""A Dask cluster, watched so that work never waits for workers that will not come."""

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any

from segpol_abm.base.budget import Interruption
from segpol_abm.base.errors import InputError, notify

CONNECT_SECONDS = 10
CLOSE_SECONDS = 5
SECONDS_FOR_FIRST_WORKER = 5
# A worker that died is started again, and that takes a while.
SECONDS_WITHOUT_WORKERS = 15
SECONDS_WITHOUT_ANSWER = 30
SECONDS_BETWEEN_CHECKS = 2


class Cluster(AbstractContextManager["Cluster"]):
    """A Dask client, or the address of its scheduler. Use it in a `with` block.

    Attributes:
        threads: Those of all workers, when the work began.
    """

    def __init__(self, client: Any) -> None:
        self._is_ours = isinstance(client, str)
        self._client = _connect(client) if self._is_ours else client
        self._name = f"the Dask scheduler at {getattr(self._client.scheduler, 'address', 'its address')}"
        self._executor = self._client.get_executor(pure=False)
        self._ready: set[str] = set()

    def __enter__(self) -> "Cluster":
        try:
            with self.watched():
                self.threads = max(1, self._await_workers())
                self._check_package({"the scheduler": self._client.run_on_scheduler(_import_error())})
        except Interruption as error:
            # Before any work there is nothing to keep, so this is an error.
            self.__exit__()
            raise InputError(str(error)) from None
        self._checked = self._had_workers = time.monotonic()
        return self

    def __exit__(self, *_: object) -> None:
        if self._is_ours:
            # A client that is closed while it tries to reconnect logs tracebacks of its own.
            log = logging.getLogger("distributed.client")
            was_disabled, log.disabled = log.disabled, True
            with suppress(OSError):
                self._client.close(timeout=CLOSE_SECONDS)
            log.disabled = was_disabled

    def submit(self, work: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """Hand a task over."""
        with self.watched():
            future: Future[Any] = self._executor.submit(work, *arguments)
        return future

    def check(self) -> None:
        """Now and then, make sure that there still are workers, and that new ones can do the work."""
        if time.monotonic() < self._checked + SECONDS_BETWEEN_CHECKS:
            return
        with self.watched():
            threads = self._count_threads()
        self._checked = time.monotonic()
        if threads or self._expects_workers():
            self._had_workers = self._checked
        elif self._checked > self._had_workers + SECONDS_WITHOUT_WORKERS:
            raise Interruption(f"{self._name} has lost all its workers")

    @contextmanager
    def watched(self) -> Iterator[None]:
        """Turn the cluster's failures into an interruption, which keeps the work so far."""
        from distributed import KilledWorker
        from distributed.comm import CommClosedError

        try:
            yield
        except KilledWorker:
            raise Interruption("one task ended several Dask workers, perhaps for lack of memory") from None
        except Exception as error:
            is_cut_off = isinstance(error, CancelledError | CommClosedError | TimeoutError)
            if is_cut_off or self._client.status != "running":
                raise Interruption(f"{self._name} was lost") from None
            raise

    def _await_workers(self) -> int:
        deadline = time.monotonic() + SECONDS_FOR_FIRST_WORKER
        while not (threads := self._count_threads()):
            if self._expects_workers():
                notify(f"{self._name} has no workers yet, so the work waits for them")
                break
            if time.monotonic() > deadline:
                raise Interruption(f"{self._name} has no workers; start some with `dask worker ADDRESS`")
            time.sleep(0.2)
        return threads

    def _expects_workers(self) -> bool:
        """A cluster may have asked a queue for workers, or may start them only once there is work."""
        cluster = self._client.cluster
        return bool(getattr(cluster, "_adaptive", None) or getattr(cluster, "plan", None))

    def _count_threads(self) -> int:
        threads: dict[str, int] = self._client.nthreads(callback_timeout=SECONDS_WITHOUT_ANSWER)
        if new := sorted(set(threads) - self._ready):
            errors = self._client.run(_import_error(), workers=new, on_error="ignore")
            self._check_package({f"the worker at {address}": error for address, error in errors.items()})
            self._ready.update(errors)
        return sum(threads.values())

    def _check_package(self, errors: dict[str, str | None]) -> None:
        for who, error in errors.items():
            if error:
                raise Interruption(
                    f"on the Dask cluster, {who} cannot import segpol_abm ({error}); "
                    "install the same release for the scheduler and for every worker"
                )


def _import_error() -> Callable[[], str | None]:
    """A local function is sent whole, so it also runs where this package is missing."""

    def attempt() -> str | None:
        from importlib import import_module

        try:
            import_module("segpol_abm.ensembles.sampling")
        except Exception as error:
            return str(error)
        return None

    return attempt


def _connect(address: str) -> Any:
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise InputError(
            'a scheduler needs Dask; in the project\'s folder, run: pip install ".[dask]"'
        ) from None
    try:
        # A client that fails on a malformed address cannot even be closed.
        get_address_host_port(address)
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address!r}: {error}") from None
