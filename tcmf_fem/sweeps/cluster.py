"""Computing cases on a Dask cluster, whose scheduler replaces the work of a lost worker."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from itertools import islice
from typing import Any

from ..base.errors import InputError, SweepWarning, TCMFError
from .case import Case, Outcome, compute, failure
from .local import Outcomes

#: Seconds to wait for a scheduler to answer, and between looks at the workers.
PATIENCE = 10


@contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """A client for an address or a cluster. A user's own client is left open."""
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
        if isinstance(scheduler, str):  # a client that fails on this hangs the exit
            get_address_host_port(scheduler)
        client = Client(scheduler, timeout=PATIENCE, set_as_default=False)
    except (TypeError, ValueError, AssertionError) as error:
        raise InputError(f"{scheduler!r} is not the address of a Dask scheduler: {error}") from None
    except OSError:
        raise TCMFError(f"no Dask scheduler answers at {scheduler}") from None
    with client:
        yield client


def run_on_cluster(cases: Iterable[Case], client: Any) -> Outcomes:
    """Outcomes as they come, with a few cases queued for each worker."""
    pool, waiting = client.get_executor(pure=False), iter(cases)
    running: dict[Future[Outcome], Case] = {}
    try:
        while True:
            threads = _threads(client)
            for case in islice(waiting, max(8 * threads + 8 - len(running), 0)):
                running[pool.submit(compute, case)] = case
            if not running:
                return
            done = wait(running, PATIENCE, FIRST_COMPLETED).done
            if not (done or threads):
                warnings.warn("the scheduler has no workers; waiting for one", SweepWarning, 1)
            for future in done:
                if future.cancelled():
                    raise _lost()
                error = future.exception()
                yield running.pop(future), failure(error) if error else future.result()
    finally:
        if client.status == "running":
            pool.shutdown(wait=False)


def _threads(client: Any) -> int:
    if client.status != "running":
        raise _lost()
    try:
        return sum(client.nthreads().values())
    except OSError:
        raise _lost() from None


def _lost() -> TCMFError:
    return TCMFError("lost the Dask scheduler; finished cases are kept, so run the sweep again")
