"""Running a sweep: only what is missing is computed, and each case is saved as it finishes."""

import warnings
from collections.abc import Collection, Generator, Iterable, Mapping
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
from .parts import Part
from .plan import Plan, read_plan
from .summary import MOST_WARNINGS, Sweep, summarise
from .tasks import OTHER_TERM, compute, failure, from_curve, work_for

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
    part: str | tuple[int, int] | None = None,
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
        part: As "3/8": compute only the third of eight parts. All parts may run at once into
            one folder. The result shows the whole folder, in which other parts may be pending.
        dry_run: Check the plan and report the state of ``out``, but write nothing.
        lock: Keep a second sweep out of the folder. Turn it off on a file system without locks.
        progress: Called after each case with the numbers done and planned.
    """
    if jobs is not None and scheduler is not None:
        raise InputError("jobs counts local workers, so it cannot go with a scheduler")
    jobs = workers.count(jobs)
    own_part = None if part is None else Part.read(part)
    planned = read_plan(plan, term)
    rows = own_part.rows(planned.cases) if own_part else range(len(planned.cases))
    folder = Folder(out)
    folder.check(planned.task)
    plan_is_stored = own_part is not None and folder.has_plan(planned)
    if dry_run:
        state = summarise(planned, folder)
        _warn_of_models(state)
        return replace(state, reused=len(rows) - len(_not_ok(state, rows)))

    with ExitStack() as stack:
        client = None if scheduler is None else stack.enter_context(connected(scheduler))
        stack.enter_context(folder.in_use(own_part, lock=lock))
        if not plan_is_stored:
            folder.write_plan(planned)
        if planned.task == "pressure":
            _reuse_curves([planned.cases[row] for row in rows], folder)
        before = _report(planned, folder, own_part, plot=False)
        _warn_of_models(before)
        missing = [planned.cases[row] for row in _not_ok(before, rows)]
        reused = len(rows) - len(missing)
        try:
            with closing(_compute(missing, folder, jobs, client)) as finished:
                for done, _ in enumerate(finished, start=reused + 1):
                    if progress:
                        progress(done, len(rows))
        except BaseException:
            with suppress(OSError):  # on a full disk, the first error says enough
                _report(planned, folder, own_part, plot=False)
            raise
        after = _report(planned, folder, own_part, plot=True)
    _warn_of_models(after, except_for=before._warnings)
    failed = _not_ok(after, rows)
    if failed:
        reason = after._columns["reason"][failed[0]]
        message = f"{len(failed)} of {len(rows)} cases failed; the first: {reason}"
        warnings.warn(message, SweepWarning, stacklevel=_USERS_FRAME - 1)
    return replace(after, reused=reused, _failures=len(failed))


def load_sweep(path: PathName) -> Sweep:
    """Read the state of a sweep from its cases, so that it is current even during a run."""
    folder = Folder(path)
    return summarise(folder.read_plan(), folder)


def _not_ok(state: Sweep, rows: Iterable[int]) -> list[int]:
    """Pick those of the rows whose cases have failed or are pending."""
    return [row for row in rows if state._columns["status"][row] != "ok"]


def _reuse_curves(cases: list[Case], folder: Folder) -> None:
    """Finish the cases that differ from a stored curve only in their Hamaker constant."""
    for case in cases:
        own = folder.find(case)
        if own and own.ok:
            continue
        bare = folder.find(work_for(case))
        if bare and bare.ok and released.can_restore_curve(bare.result):
            folder.write(case, from_curve(case, bare))


def _compute(
    cases: list[Case], folder: Folder, jobs: int, client: "Client | None"
) -> Generator[Case, None, None]:
    """Compute and store cases, and yield each as it ends. Work that cases share is done once."""
    waiting: dict[str, list[Case]] = {}  # by the name of the work that they wait for
    for case in cases:
        if case.subject.refusal:
            yield case
        else:
            waiting.setdefault(work_for(case).name, []).append(case)
    if not waiting:
        return

    works = (work_for(sharing[0]) for sharing in waiting.values())
    pool = workers.Pool(min(jobs, len(waiting)))
    finished = pool.run(compute, works) if client is None else run_on_cluster(works, client)
    with closing(pool), closing(finished):
        for work, future in finished:
            error = future.exception()
            outcome = failure(error) if error else future.result()
            if outcome.reason == OTHER_TERM:  # only this process has the term as it is
                outcome = compute(work)
            folder.write(work, outcome)
            for case in waiting[work.name]:
                if case.settings != work.settings:  # it adds a Hamaker constant or kept files
                    folder.write(case, from_curve(case, outcome))
                yield case


def _report(plan: Plan, folder: Folder, part: Part | None, *, plot: bool) -> Sweep:
    """Read the state of a sweep, and write its summary, its curves and perhaps its overview."""
    for _ in folder.turns_to_report() if part else [None]:
        if part and not folder.has_plan(plan):  # two different run files may have begun at once
            folder.write_plan(plan)
        state = summarise(plan, folder)
        state.to_csv(folder.path / SUMMARY)
        if state._curves:
            write_table(folder.path / CURVES, state.curves())
        if plot:
            state.plot(folder.path / OVERVIEW)
    return state


def _warn_of_models(state: Sweep, except_for: Collection[str] = ()) -> None:
    """Give the first few model warnings of a sweep's cases, each once."""
    new = [message for message in state._warnings if message not in except_for]
    for message in new[:MOST_WARNINGS]:
        warnings.warn(state._counted(message), ModelWarning, stacklevel=_USERS_FRAME)
    if len(new) > MOST_WARNINGS:
        rest = f"the summary's column warning has {len(new) - MOST_WARNINGS} more warnings"
        warnings.warn(rest, ModelWarning, stacklevel=_USERS_FRAME)
