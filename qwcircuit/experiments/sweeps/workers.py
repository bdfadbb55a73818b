"""Points spread over an executor, a bounded number at a time."""

import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager
from itertools import islice
from typing import Any

from qwcircuit.errors import BackendError, InputError

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"), "1")


def _die_with(parent: int) -> None:
    """End this worker when the coordinator is gone, even if that was killed outright."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.3)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def local_processes(workers: int) -> Iterator[Executor]:
    """A pool that, unlike the standard one, needs no ``__main__`` guard in the user's script."""
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(
        workers, initializer=_die_with, initargs=(os.getpid(),), env=_ONE_THREAD
    )
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


@contextmanager
def dask_cluster(address: str) -> Iterator[Executor]:
    """The workers of a dask.distributed scheduler, which reruns the points of a lost worker."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs dask.distributed. Install qwcircuit with its extra 'dask'."
        ) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except ValueError as error:
        raise InputError(
            f"Cannot read the scheduler's address: {error}. Write tcp://HOST:PORT."
        ) from None
    except OSError:
        raise BackendError(
            f"No dask scheduler answers at {address}. Start one with `dask scheduler`."
        ) from None
    with client:
        yield client.get_executor(pure=False)


def is_broken(future: Future) -> bool:
    """Whether a finished future failed because its executor did."""
    return not future.cancelled() and isinstance(future.exception(), BrokenExecutor)


def as_finished(
    executor: Executor, work: Callable[[Any], Any], tasks: Iterable[Any], window: int
) -> Iterator[tuple[Any, Future]]:
    """Each task with its finished future. If the executor breaks, those in flight end the run."""
    waiting, running, broken = iter(tasks), dict[Future, Any](), False
    try:
        while True:
            for task in islice(waiting, 0 if broken else window - len(running)):
                try:
                    future = executor.submit(work, task)
                except BrokenExecutor as error:
                    (future := Future()).set_exception(error)
                running[future] = task
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                broken |= is_broken(future)
                yield running.pop(future), future
    finally:
        for future in running:
            future.cancel()
