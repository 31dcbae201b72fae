"""Running a sweep: only what is missing, each case saved as it finishes."""

import warnings
from collections.abc import Mapping
from contextlib import ExitStack, closing, suppress
from typing import TYPE_CHECKING, Any

from ..base.atomic import PathName
from ..base.errors import InputError, SweepWarning
from ..base.limits import Progress
from ..base.workers import count
from ..output.progress import shows_progress
from ..output.tables import write_table
from .cluster import connected, run_on_cluster
from .folder import CURVES, OVERVIEW, SUMMARY, Folder
from .local import Outcomes, run_locally
from .plan import Plan, read_plan
from .summary import Sweep, summarise

if TYPE_CHECKING:
    from distributed import Client
    from distributed.deploy import Cluster


@shows_progress("cases")
def sweep(
    plan: PathName | Mapping[str, Any],
    out: PathName,
    *,
    jobs: int | None = None,
    scheduler: "str | Client | Cluster | None" = None,
    dry_run: bool = False,
    lock: bool = True,
    progress: Progress | None = None,
) -> Sweep:
    """Compute the cases of ``plan`` that the folder ``out`` lacks, and write ``summary.csv``.

    A failed case is recorded and the others go on; then there is a
    ``SweepWarning``, and ``ok`` is false.

    Args:
        plan: A TOML file, or a dict with the same keys.
        jobs: The number of local workers; by default one for each core.
        scheduler: In place of ``jobs``: a Dask scheduler's address, cluster or client.
        dry_run: Check the plan and report the state of ``out``, but write nothing.
        lock: Keep a second sweep out of the folder. Turn it off on a file system without locks.
        progress: Called after each case with the numbers done and planned.
    """
    if jobs is not None and scheduler is not None:
        raise InputError("jobs counts local workers, so it cannot go with a scheduler")
    jobs = count(jobs)
    cases, folder = read_plan(plan), Folder(out)
    folder.check()
    if dry_run:
        return summarise(cases, folder)

    with ExitStack() as stack:
        client = None if scheduler is None else stack.enter_context(connected(scheduler))
        stack.enter_context(folder.locked(lock))
        folder.write_plan(cases)
        before = _report(cases, folder)
        todo = (c for c, x in zip(cases, before.table()["status"], strict=True) if x != "ok")
        workers = min(jobs, max(len(before) - before.counts["ok"], 1))
        try:
            outcomes = run_on_cluster(todo, client) if client else run_locally(todo, workers)
            _store(outcomes, folder, before, progress)
        except BaseException:
            with suppress(OSError):  # on a full disk, the first error says enough
                _report(cases, folder)
            raise
        after = _report(cases, folder)
        after.plot(folder.path / OVERVIEW)
    if not after.ok:
        reason = next(filter(None, after.table()["reason"]), "")
        failed = len(after) - after.counts["ok"]
        warnings.warn(
            f"{failed} of {len(after)} cases failed; the first: {reason}", SweepWarning, 2
        )
    return after


def load_sweep(path: PathName) -> Sweep:
    folder = Folder(path)
    return summarise(folder.read_plan(), folder)


def _store(outcomes: Outcomes, folder: Folder, before: Sweep, progress: Progress | None) -> None:
    with closing(outcomes):
        for done, (case, outcome) in enumerate(outcomes, before.counts["ok"] + 1):
            folder.write(case, outcome)
            if progress:
                progress(done, len(before))


def _report(plan: Plan, folder: Folder) -> Sweep:
    state = summarise(plan, folder)
    state.to_csv(folder.path / SUMMARY)
    if plan.task == "pressure" and state.counts["ok"]:
        write_table(folder.path / CURVES, state.curves())
    return state
