"""Running a sweep: only what is missing is computed, and each case is saved as it finishes."""

import warnings
from collections.abc import Collection, Mapping
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ..base import workers
from ..base.atomic import PathName
from ..base.errors import InputError, ModelWarning, SweepWarning
from ..base.limits import Progress
from ..fem.terms import Term
from ..output.progress import shows_progress
from ..output.tables import write_table
from . import released
from .case import Case
from .cluster import connected, run_on_cluster
from .folder import CURVES, OVERVIEW, SUMMARY, Folder
from .plan import Plan, read_plan
from .summary import MOST_WARNINGS, Sweep, summarise
from .tasks import compute, failure, from_curve, work_for

if TYPE_CHECKING:
    from distributed import Client
    from distributed.deploy import Cluster

#: A warning points at the user's call: past its own function, ``sweep`` and the progress bar.
_USERS_FRAME = 4


@shows_progress("cases")
def sweep(
    plan: PathName | Mapping[str, Any],
    out: PathName,
    *,
    term: Term | None = None,
    jobs: int | None = None,
    scheduler: "str | Client | Cluster | None" = None,
    dry_run: bool = False,
    lock: bool = True,
    progress: Progress | None = None,
) -> Sweep:
    """Compute the cases of ``plan`` that the folder ``out`` lacks, and write ``summary.csv``.

    A failed case is recorded and the others go on; then there is a ``SweepWarning``, and ``ok``
    is false. A case's ``ModelWarning`` is given here, and stands in its row of the summary.

    Args:
        plan: A TOML file, or a dict with the same keys.
        out: The folder of the run. It is made if it does not exist.
        term: A :class:`Term` to add to the weak form of every case.
        jobs: The number of local workers; by default one for each core.
        scheduler: In place of ``jobs``: a Dask scheduler's address, cluster or client.
        dry_run: Check the plan and report the state of ``out``, but write nothing.
        lock: Keep a second sweep out of the folder. Turn it off on a file system without locks.
        progress: Called after each case with the numbers done and planned.
    """
    if jobs is not None and scheduler is not None:
        raise InputError("jobs counts local workers, so it cannot go with a scheduler")
    jobs = workers.count(jobs)
    planned = read_plan(plan, term)
    folder = Folder(out)
    folder.check(planned.task)
    if dry_run:
        state = summarise(planned, folder)
        _warn_of_models(state)
        return replace(state, reused=state.counts["ok"])

    with ExitStack() as stack:
        client = None if scheduler is None else stack.enter_context(connected(scheduler))
        stack.enter_context(folder.in_use(lock=lock))
        folder.write_plan(planned)
        if planned.task == "pressure":
            _reuse_curves(planned, folder)
        before = _write_tables(planned, folder)
        _warn_of_models(before)
        try:
            _compute_missing(planned, folder, before, jobs, client, progress)
        except BaseException:
            with suppress(OSError):  # on a full disk, the first error says enough
                _write_tables(planned, folder)
            raise
        after = _write_tables(planned, folder)
        after.plot(folder.path / OVERVIEW)
    _warn_of_models(after, except_for=before._warnings)
    _warn_of_failures(after)
    return replace(after, reused=before.counts["ok"])


def load_sweep(path: PathName) -> Sweep:
    """Read the state of a sweep from its cases, so that it is current even during a run."""
    folder = Folder(path)
    return summarise(folder.read_plan(), folder)


def _reuse_curves(plan: Plan, folder: Folder) -> None:
    """Finish the cases that differ from a stored curve only in their Hamaker constant."""
    for case in plan:
        own = folder.find(case).outcome
        if own and own.ok:
            continue
        bare = folder.find(work_for(case)).outcome
        if bare and bare.ok and released.can_restore_curve(bare.result):
            folder.write(case, from_curve(case, bare))


def _compute_missing(
    plan: Plan,
    folder: Folder,
    before: Sweep,
    jobs: int,
    client: "Client | None",
    progress: Progress | None,
) -> None:
    """Compute and store the cases that are not yet ok. Work that cases share is done once."""
    waiting: dict[str, list[Case]] = {}  # by the name of the work that they wait for
    for case, status in zip(plan, before._columns["status"], strict=True):
        if status != "ok":
            waiting.setdefault(work_for(case).name, []).append(case)
    if not waiting:
        return

    works = (work_for(cases[0]) for cases in waiting.values())
    pool = workers.Pool(min(jobs, len(waiting)))
    finished = pool.run(compute, works) if client is None else run_on_cluster(works, client)

    done = before.counts["ok"]
    with closing(pool), closing(finished):
        for work, future in finished:
            error = future.exception()
            outcome = failure(error) if error else future.result()
            folder.write(work, outcome)
            for case in waiting[work.name]:
                if case.settings != work.settings:  # it adds a Hamaker constant or kept files
                    folder.write(case, from_curve(case, outcome))
                done += 1
                if progress:
                    progress(done, len(before))


def _write_tables(plan: Plan, folder: Folder) -> Sweep:
    """Read the state of a sweep, and write its summary and its curves."""
    state = summarise(plan, folder)
    state.to_csv(folder.path / SUMMARY)
    if state._curves:
        write_table(folder.path / CURVES, state.curves())
    return state


def _warn_of_models(state: Sweep, except_for: Collection[str] = ()) -> None:
    """Give the first few model warnings of a sweep's cases, each once."""
    new = [message for message in state._warnings if message not in except_for]
    for message in new[:MOST_WARNINGS]:
        warnings.warn(state._counted(message), ModelWarning, stacklevel=_USERS_FRAME)
    if len(new) > MOST_WARNINGS:
        rest = f"the summary's column warning has {len(new) - MOST_WARNINGS} more warnings"
        warnings.warn(rest, ModelWarning, stacklevel=_USERS_FRAME)


def _warn_of_failures(state: Sweep) -> None:
    """Say how many cases failed, if any did, and why the first one did."""
    if state.ok:
        return
    failed = len(state) - state.counts["ok"]
    reason = next((reason for reason in state._columns["reason"] if reason), "")
    message = f"{failed} of {len(state)} cases failed; the first: {reason}"
    warnings.warn(message, SweepWarning, stacklevel=_USERS_FRAME)
