"""Computing cases on this machine's cores."""

from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import islice
from typing import TypeAlias

import loky

from ..base import workers
from .case import Case, Outcome
from .tasks import compute, failure

#: A case is given up once it has killed this many workers while running alone.
MOST_DEATHS = 2
#: The pool holds this many cases for each worker, so that none waits for its next one.
CASES_PER_WORKER = 2

#: Cases with their outcomes, in the order in which they finish.
Outcomes: TypeAlias = Generator[tuple[Case, Outcome], None, None]


def run_locally(cases: Iterable[Case], jobs: int) -> Outcomes:
    """Compute the cases on this many workers.

    A worker that dies breaks its whole pool. The cases that were in that pool are then run one
    at a time to find the cause, and the rest go to a new pool.
    """
    if not workers.possible():
        for case in cases:
            yield case, compute(case)
        return
    waiting = iter(cases)
    while True:
        lost = yield from _run_until_broken(waiting, jobs, at_once=CASES_PER_WORKER * jobs)
        if not lost:
            return
        yield from _run_singly(lost)


def _run_singly(suspects: list[Case]) -> Outcomes:
    """Run cases one at a time, and give up any that kills its worker again and again."""
    waiting = iter(suspects)
    while True:
        deadly = yield from _run_until_broken(waiting, jobs=1, at_once=1)
        if not deadly:
            return
        for _ in range(MOST_DEATHS - 1):
            deadly = yield from _run_until_broken(iter(deadly), jobs=1, at_once=1)
        for case in deadly:
            yield case, Outcome(reason="its worker died each time, perhaps out of memory")


def _run_until_broken(
    waiting: Iterator[Case], jobs: int, at_once: int
) -> Generator[tuple[Case, Outcome], None, list[Case]]:
    """Yield outcomes until the cases end or the pool breaks, and return the cases that it lost."""
    pool = workers.pool(jobs)
    running: dict[Future[Outcome], Case] = {}
    lost: list[Case] = []
    try:
        while True:
            room = 0 if lost else at_once - len(running)
            for case in islice(waiting, room):
                try:
                    running[workers.submit(pool, compute, case)] = case
                except loky.BrokenProcessPool:
                    lost.append(case)
            if not running:
                return lost
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                case = running.pop(future)
                if isinstance(future.exception(), loky.BrokenProcessPool):
                    lost.append(case)
                else:
                    yield case, outcome_of(future)
    finally:
        pool.shutdown(kill_workers=bool(running))


def outcome_of(future: Future[Outcome]) -> Outcome:
    """Take the outcome of a finished job. If the job itself raised an error, its case failed."""
    if error := future.exception():
        return failure(error)
    return future.result()
