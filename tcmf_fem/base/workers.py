"""Worker processes for jobs that take many solves.

They come from loky which, unlike multiprocessing, does not run a user's script again in each one.
No result depends on their number: a call that is short of memory beside the others, or whose
worker is killed, is made again with fewer workers.
"""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing, contextmanager, suppress
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import psutil

from . import limits, memory
from .errors import ConvergenceError

if TYPE_CHECKING:
    from loky import ProcessPoolExecutor

Argument = TypeVar("Argument")
Result = TypeVar("Result")

#: A function with the arguments of :meth:`Pool.map`.
Map: TypeAlias = Callable[..., Iterator[Any]]
#: Finished calls with their arguments, in the order in which they finish.
Finished: TypeAlias = Generator[tuple[Argument, Future[Result]], None, None]

MOST_JOBS = 1024
#: A call is given up once it has killed this many workers while running alone.
MOST_DEATHS = 2
#: A pool holds this many calls for each worker, so that none waits for its next one.
CALLS_PER_WORKER = 2

#: Each worker has one core, so its libraries must not start threads of their own.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

#: glibc would hand each solve's arrays back to the system, and fetching them again would take a
#: tenth of the next solve's time. So it keeps up to 256 MB, in arrays of up to 32 MB.
_KEEP_MEMORY = {"MALLOC_TRIM_THRESHOLD_": str(2**28), "MALLOC_MMAP_THRESHOLD_": str(2**25)}


def count(jobs: object) -> int:
    """Check a user's number of workers. None stands for one on every core."""
    import loky

    if jobs is None:
        return loky.cpu_count()
    return limits.integer("jobs", jobs, 1, MOST_JOBS)


def possible() -> bool:
    """Say whether this process may start workers. One in a ``multiprocessing.Pool`` may not."""
    return not multiprocessing.current_process().daemon


@contextmanager
def mapping(jobs: int) -> Iterator[Map]:
    """Supply :meth:`Pool.map` on this many cores. For one core, no worker is started."""
    with closing(Pool(jobs if jobs > 1 else 0)) as pool:
        yield pool.map


class Pool:
    """Workers that start with their first call, and last until :meth:`close`.

    With ``jobs`` = 0, or where no workers are :func:`possible`, this process makes the calls.
    """

    def __init__(self, jobs: int) -> None:
        if sys.platform == "win32":
            jobs = min(jobs, 60)  # it cannot wait for more processes at once
        self._jobs = jobs if possible() else 0
        self._executor: ProcessPoolExecutor | None = None
        self._size = 0  # of that executor

    def map(
        self,
        function: Callable[[Argument], Result],
        arguments: Iterable[Argument],
        if_fatal: Callable[[Argument, ConvergenceError], Result] | None = None,
    ) -> Iterator[Result]:
        """Yield the result for each argument in order, as the built-in ``map`` does.

        A call that kills its worker each time raises a ``ConvergenceError``. If ``if_fatal`` is
        given, it makes a result of that argument and that error instead.
        """
        if not self._jobs:
            yield from map(function, arguments)
            return

        def call(numbered: tuple[int, Argument]) -> Result:
            return function(numbered[1])

        listed = list(arguments)
        finished: dict[int, Future[Result]] = {}
        with closing(self.run(call, enumerate(listed))) as calls:
            for index, argument in enumerate(listed):
                while index not in finished:
                    (number, _), future = next(calls)
                    finished[number] = future
                future = finished.pop(index)
                error = future.exception()
                if if_fatal and isinstance(error, WorkerDiedError):
                    yield if_fatal(argument, error)
                else:
                    yield future.result()

    def run(
        self, function: Callable[[Argument], Result], arguments: Iterable[Argument]
    ) -> Finished[Argument, Result]:
        """Make each call, and yield it as it finishes.

        The calls that were crowded out or lost come last, on half as many workers each time.
        """
        if not self._jobs:
            for argument in arguments:
                yield argument, _call_here(function, argument)
            return

        jobs = self._jobs
        again = yield from self._attempt(function, arguments, jobs, CALLS_PER_WORKER * jobs)
        while again and jobs // 2 > 1:
            jobs //= 2
            again = yield from self._attempt(function, again, jobs, at_once=jobs)
        for _ in range(MOST_DEATHS):
            again = yield from self._attempt(function, again, jobs=1, at_once=1)
        for argument in again:
            error = WorkerDiedError("its worker died each time, perhaps out of memory")
            yield argument, _failed(error)

    def close(self) -> None:
        """End the workers. A later call starts new ones."""
        if self._executor:
            self._executor.shutdown(kill_workers=True)
            self._executor = None

    def _attempt(
        self,
        function: Callable[[Argument], Result],
        arguments: Iterable[Argument],
        jobs: int,
        at_once: int,
    ) -> Generator[tuple[Argument, Future[Result]], None, list[Argument]]:
        """Yield the calls that finish, and return the arguments of those that must be repeated."""
        from loky import BrokenProcessPool

        waiting = iter(arguments)
        running: dict[Future[Result], Argument] = {}
        again: list[Argument] = []
        broken = False  # a worker that dies breaks its whole pool
        try:
            while True:
                if broken and not running:
                    self.close()
                    broken = False
                for argument in islice(waiting, 0 if broken else at_once - len(running)):
                    running[self._submit(function, argument, jobs)] = argument
                if not running:
                    return again
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    argument = running.pop(future)
                    error = future.exception()
                    broken |= isinstance(error, BrokenProcessPool)
                    if isinstance(error, BrokenProcessPool | memory.Crowded):
                        again.append(argument)
                    else:
                        yield argument, future
        finally:
            if running or broken or again:  # idle workers would keep memory that a repeat needs
                self.close()

    def _submit(
        self, function: Callable[[Argument], Result], argument: Argument, jobs: int
    ) -> Future[Result]:
        """Give the workers one call, and start them if need be."""
        import loky

        if self._executor is None or self._size != jobs:
            self.close()
            self._size = jobs
            self._executor = loky.ProcessPoolExecutor(
                jobs,
                initializer=_set_up_worker,
                initargs=[os.getpid()],
                env=_ONE_THREAD | _KEEP_MEMORY,
            )
        try:
            with _deaf_to_ctrl_c():
                return self._executor.submit(_call_as_one_of, jobs, function, argument)
        except loky.BrokenProcessPool as error:
            return _failed(error)


class WorkerDiedError(ConvergenceError):
    """A call killed its worker each time, although it ran alone."""


def _call_as_one_of(
    jobs: int, function: Callable[[Argument], Result], argument: Argument
) -> Result:
    """Make a call in a worker, which shares the machine's memory with the others."""
    with memory.shared_by(jobs):
        return function(argument)


def _call_here(function: Callable[[Argument], Result], argument: Argument) -> Future[Result]:
    """Make a call in this process, and present it as a worker's would be."""
    future: Future[Result] = Future()
    future.set_result(function(argument))
    return future


def _failed(error: Exception) -> Future[Any]:
    """Present an error as a call that has raised it."""
    future: Future[Any] = Future()
    future.set_exception(error)
    return future


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Block Ctrl-C. Workers that start meanwhile inherit that, so only the run hears it."""
    if sys.platform == "win32":
        yield
        return
    blocked_before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, blocked_before)


def _set_up_worker(parent: int) -> None:
    """Tie a new worker's life to that of its parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with, args=[parent], daemon=True).start()


def _exit_with(parent: int) -> None:
    """End this process once its parent is gone, even if that was killed outright."""
    if os.name == "posix":
        while os.getppid() == parent:
            time.sleep(0.2)
    else:  # Windows does not give an orphan a new parent
        with suppress(psutil.NoSuchProcess):
            psutil.Process(parent).wait()
    os._exit(1)
