"""Computing cases on this machine's cores."""

from collections.abc import Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import islice

import loky

from ..base import workers
from .case import Case, Outcome, compute, failure

#: A case is given up once it has killed this many workers while running alone.
DEATHS = 2

Outcomes = Generator[tuple[Case, Outcome], None, None]


def run_locally(cases: Iterable[Case], jobs: int) -> Outcomes:
    """Outcomes as they come. A dead worker breaks its pool, whose cases are then tried singly."""
    if not workers.possible():
        yield from ((case, compute(case)) for case in cases)
        return
    waiting = iter(cases)
    while lost := (yield from _pool(waiting, jobs, window=2 * jobs)):
        suspects = iter(lost)
        while culprit := (yield from _pool(suspects, 1, window=1)):
            for _ in range(DEATHS - 1):
                culprit = yield from _pool(iter(culprit), 1, window=1)
            for case in culprit:
                yield case, Outcome(reason="its worker died each time, perhaps out of memory")


def _pool(
    cases: Iterable[Case], jobs: int, window: int
) -> Generator[tuple[Case, Outcome], None, list[Case]]:
    """Run until the cases end or the pool breaks, and return those that it lost."""
    pool = workers.pool(jobs)
    running: dict[Future[Outcome], Case] = {}
    lost: list[Case] = []
    try:
        while True:
            for case in islice(cases, 0 if lost else window - len(running)):
                try:
                    running[workers.submit(pool, compute, case)] = case
                except loky.BrokenProcessPool:
                    lost.append(case)
            if not running:
                return lost
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                case = running.pop(future)
                if isinstance(error := future.exception(), loky.BrokenProcessPool):
                    lost.append(case)
                else:
                    yield case, failure(error) if error else future.result()
    finally:
        pool.shutdown(kill_workers=bool(running))
