"""Computing cases on a Dask cluster, whose scheduler replaces the work of a lost worker."""

import math
import sys
import threading
import warnings
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager, suppress
from itertools import islice
from typing import TYPE_CHECKING

from ..base import memory
from ..base.errors import InputError, SweepWarning, TCMFError
from ..base.workers import Finished
from .case import Case, CaseOutcome
from .tasks import compute

if TYPE_CHECKING:
    from distributed import Client
    from distributed.deploy import Cluster

#: Seconds to wait for a scheduler to answer, and between looks at the workers.
PATIENCE = 10
#: The scheduler holds this many cases for each thread, which hides the network's delay.
CASES_PER_THREAD = 8

#: Held by a case that needs more than its thread's part of a worker's memory.
_LARGE_CASE = threading.Lock()

_LOST = "lost the Dask scheduler; finished cases are kept, so run the sweep again"


@contextmanager
def connected(scheduler: "str | Client | Cluster") -> Iterator["Client"]:
    """Supply a client for an address or a cluster. A user's own client is left open."""
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        cure = f'{sys.executable} -m pip install "dask[distributed]"'
        raise InputError(f"a scheduler needs the extra [dask]: {cure}") from None
    if isinstance(scheduler, Client):
        yield scheduler
        return
    try:
        if isinstance(scheduler, str):
            # Check the address first: a client that fails on it would hang Python's exit.
            get_address_host_port(scheduler)
        client = Client(scheduler, timeout=PATIENCE, set_as_default=False)
    except (TypeError, ValueError, AssertionError) as error:
        raise InputError(f"{scheduler!r} is not the address of a Dask scheduler: {error}") from None
    except OSError:
        raise TCMFError(f"no Dask scheduler answers at {scheduler}") from None
    with client:
        yield client


def run_on_cluster(cases: Iterable[Case], client: "Client") -> Finished[Case, CaseOutcome]:
    """Compute the cases on a cluster, whose workers may come and go meanwhile."""
    pool = client.get_executor(pure=False)
    waiting = iter(cases)
    running: dict[Future[CaseOutcome], Case] = {}
    try:
        while True:
            threads = _count_threads(client)
            at_once = CASES_PER_THREAD * (threads + 1)  # with some for a worker that is yet to join
            for case in islice(waiting, max(at_once - len(running), 0)):
                running[pool.submit(_compute_on_worker, case)] = case
            if not running:
                return
            finished = wait(running, PATIENCE, FIRST_COMPLETED).done
            if not finished and threads == 0:
                message = "the scheduler has no workers; waiting for one"
                warnings.warn(message, SweepWarning, stacklevel=1)
            for future in finished:
                if future.cancelled():
                    raise TCMFError(_LOST)
                yield running.pop(future), future
    finally:
        if client.status == "running":
            pool.shutdown(wait=False)


def _compute_on_worker(case: Case) -> CaseOutcome:
    """Compute a case within the limit of its worker's memory. Large cases take turns."""
    from distributed import get_worker

    worker = get_worker()
    # Dask restarts a worker that holds more than 95% of its memory limit.
    limit = 0.95 * (worker.memory_manager.memory_limit or math.inf)
    with suppress(memory.Crowded), memory.shared_by(worker.state.nthreads, limit):
        return compute(case)
    with _LARGE_CASE, memory.shared_by(1, limit):
        return compute(case)


def _count_threads(client: "Client") -> int:
    """Ask the scheduler how many threads its workers have, which also shows that it is alive."""
    if client.status != "running":
        raise TCMFError(_LOST)
    try:
        return sum(client.nthreads().values())
    except OSError:
        raise TCMFError(_LOST) from None
