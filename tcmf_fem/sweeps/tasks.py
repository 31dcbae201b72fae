"""The three things that a sweep can compute for a case: a solve, a profile or a pressure curve.

Each task stands for a *single call* that a user could make: ``solve``, ``density_profile`` or
``pressure``. It takes its defaults and its checks from that call, and then makes it. So a case is
the same whatever other cases the sweep has.
"""

import tempfile
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from ..base.collecting import model_warnings
from ..base.errors import ConvergenceError, TCMFError
from ..base.version import __version__
from ..fem import equation
from ..inputs import support
from ..profiles.compute import checked, density_profile
from ..profiles.results import RESULTS
from ..solving import solution
from ..solving.solve import solve, solve_tolerance
from .case import Case, CaseOutcome, CaseSettings, CaseSubject

if TYPE_CHECKING:
    from ..extensions.forces.pressure import Job

#: A worker imports a term's module anew, and so misses whatever a program has changed in it.
OTHER_TERM = "the term no longer gives the values with which the sweep began"


class SweepTask(ABC):
    """One kind of calculation."""

    #: The word with which a run file asks to keep a file of each case.
    keeps: ClassVar[str]
    #: The suffix of that file.
    suffix: ClassVar[str]

    @abstractmethod
    def completed(
        self, settings: CaseSettings, subject: CaseSubject, closure: str | None, tol: float | None
    ) -> CaseSettings:
        """Set the closure and ``tol`` as the single call would, and refuse or warn as it would."""

    @abstractmethod
    def result_names(self, case: Case) -> list[str]:
        """List the numbers of a case's result that the summary shows, with their errors."""

    @abstractmethod
    def run(self, case: Case) -> CaseOutcome:
        """Make the single call."""


class SolveTask(SweepTask):
    """One test charge at one height, in the background of Poisson-Boltzmann theory."""

    keeps = "vtu"
    suffix = ".vtu"

    def completed(
        self, settings: CaseSettings, subject: CaseSubject, closure: str | None, tol: float | None
    ) -> CaseSettings:
        support.require("solve", subject.system.traits)
        subject.system.warn_of_validity()
        choices = replace(settings.choices, assembly="tensor")  # which every geometry has
        choices.check(subject.system)
        return replace(
            settings,
            tol=solve_tolerance(subject.system, tol),
            enforces_tol=tol is not None or not choices.fixed,
        )

    def result_names(self, case: Case) -> list[str]:
        if case.settings.choices.fixed:
            return [*solution.RESULTS, "unknowns"]
        return list(solution.RESULTS)

    def run(self, case: Case) -> CaseOutcome:
        settings = case.settings
        solved = solve(
            case.subject.coupling,
            case.z0,
            settings.tol if settings.enforces_tol else None,
            max_unknowns=settings.max_unknowns,
            x0=case.x0,
            y0=case.y0,
            order=settings.order,
            grading=settings.grading,
            cells=settings.cells,
            term=settings.term,
        )
        result = solved.to_dict() | {"unknowns": solved.diagnostics.unknowns}
        return CaseOutcome(result, kept=_kept_files(case, {self.suffix: solved.save_vtu}))


class ProfileTask(SweepTask):
    """The density of the ions at every height."""

    keeps = "profile"
    suffix = ".json"

    def completed(
        self, settings: CaseSettings, subject: CaseSubject, closure: str | None, tol: float | None
    ) -> CaseSettings:
        strategy = settings.strategy
        system, chosen = checked(subject.coupling, closure, strategy)
        chosen.warn_of_validity(system, strategy)
        return replace(settings, closure=chosen.name, tol=chosen.tolerance(tol, system, strategy))

    def result_names(self, case: Case) -> list[str]:
        system, closure = checked(case.subject.coupling, case.settings.closure)
        names = []
        for name in closure.results(system):
            names.append(name)
            if RESULTS[name].has_error:
                names.append(f"{name}_error")
        return [*names, "free_energy_mismatch"]

    def run(self, case: Case) -> CaseOutcome:
        settings = case.settings
        profile = density_profile(
            case.subject.coupling,
            settings.tol,
            closure=settings.closure,
            max_unknowns=settings.max_unknowns,
            cells=settings.cells,
            term=settings.term,
            progress=_draw_no_bar,
        )
        return CaseOutcome(profile.to_dict(), kept=_kept_files(case, {self.suffix: profile.save}))


class PressureTask(SweepTask):
    """The pressure between two plates at many separations.

    A Hamaker constant only adds a force in closed form. So workers solve a curve without one
    (:func:`work_for`), and each case is then made from that curve (:func:`from_curve`).
    """

    keeps = "curve"
    suffix = ".csv"

    def completed(
        self, settings: CaseSettings, subject: CaseSubject, closure: str | None, tol: float | None
    ) -> CaseSettings:
        job = self._job(settings, subject, closure, tol)
        job.closure.warn_of_validity(subject.system, settings.strategy)
        return replace(settings, closure=job.closure.name, tol=job.tol)

    def result_names(self, case: Case) -> list[str]:
        from ..extensions.forces.landmarks import LANDMARKS

        return [name + ending for name in LANDMARKS for ending in ("", "_error")]

    def run(self, case: Case) -> CaseOutcome:
        from ..extensions.forces.pressure_curve import stored_curve

        settings = case.settings
        job = self._job(settings, case.subject, settings.closure, settings.tol)
        try:
            curve = job.run(jobs=1, progress=None)
        except ConvergenceError as error:
            if error.curve is None:
                raise
            return CaseOutcome(stored_curve(error.curve), reason=str(error))
        return CaseOutcome(stored_curve(curve))

    def _job(
        self, settings: CaseSettings, subject: CaseSubject, closure: str | None, tol: float | None
    ) -> "Job":
        """Check the arguments of the single call."""
        from ..extensions.forces.pressure import Job

        return Job.checked(
            subject.system,
            separation=settings.separations,
            tol=tol,
            closure=closure,
            hamaker=settings.hamaker,
            strategy=settings.strategy,
        )


TASKS: dict[str, SweepTask] = {
    "solve": SolveTask(),
    "profile": ProfileTask(),
    "pressure": PressureTask(),
}


def compute(case: Case) -> CaseOutcome:
    """Do a worker's job for one case. Errors and model warnings become part of the outcome."""
    settings = case.settings
    if settings.version != __version__:
        return CaseOutcome(reason=f"the worker has tcmf_fem {__version__}, not {settings.version}")
    if settings.forms != equation.fingerprint():
        return CaseOutcome(
            reason="the worker has other forms; edit forms.py itself, on every machine"
        )
    if settings.term and settings.equation != equation.fingerprint(settings.term):
        return CaseOutcome(reason=OTHER_TERM)
    with model_warnings() as warnings:
        try:
            outcome = TASKS[settings.task].run(case)
        except Exception as error:  # one case must not end a run of thousands
            outcome = failure(error)
    return replace(outcome, warnings=tuple(warnings))


def failure(error: BaseException) -> CaseOutcome:
    """Record an error as the reason why a case failed. One that is not ours names its type."""
    if isinstance(error, TCMFError):
        return CaseOutcome(reason=str(error))
    return CaseOutcome(reason=f"{type(error).__name__}: {error}")


def work_for(case: Case) -> Case:
    """Say what a worker must compute for a case. Mostly that is the case itself.

    For a pressure curve it is the bare curve, without a Hamaker constant and without kept files.
    """
    settings = case.settings
    if settings.task == "pressure" and (settings.hamaker is not None or settings.keep):
        return replace(case, settings=replace(settings, hamaker=None, keep=False))
    return case


def from_curve(case: Case, bare: CaseOutcome) -> CaseOutcome:
    """Add a case's Hamaker constant and kept files to the outcome of its bare pressure curve."""
    from ..extensions.forces.pressure_curve import restore_curve, stored_curve

    if not bare.result:
        return bare
    try:
        curve = restore_curve(bare.result).with_hamaker(case.settings.hamaker)
        kept = _kept_files(case, {".csv": curve.to_csv, ".json": curve.save})
        return replace(bare, result=stored_curve(curve), kept=kept)
    except Exception as error:  # as in compute
        return failure(error)


def _kept_files(case: Case, writers: Mapping[str, Callable[[Path], object]]) -> dict[str, bytes]:
    """Return what each writer puts in a file of its suffix, if the case keeps its files."""
    if not case.settings.keep:
        return {}
    contents = {}
    with tempfile.TemporaryDirectory() as folder:
        for suffix, write in writers.items():
            path = Path(folder, f"kept{suffix}")
            write(path)
            contents[suffix] = path.read_bytes()
    return contents


def _draw_no_bar(done: int, planned: int) -> None:
    """Ignore the progress of one profile, since the sweep has a bar of its own."""
