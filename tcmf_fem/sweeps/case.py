"""One case of a sweep, and the work that a worker does for it."""

import hashlib
import json
import tempfile
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from ..base.errors import TCMFError
from ..base.version import __version__
from ..fem import equation
from ..physics.physical import PhysicalSystem
from ..physics.system import System
from ..physics.systems import as_system
from ..profiles.compute import density_profile
from ..solving.fixed import Choices
from ..solving.solve import solve
from ..studies.pressure import Job

#: Each task, with the name and the suffix of what it can keep of a case.
KEPT = {"solve": ("vtu", ".vtu"), "profile": ("profile", ".json"), "pressure": ("curve", ".csv")}


@dataclass(frozen=True)
class Case:
    task: str
    xi: float
    system: PhysicalSystem | None
    z0: float | None
    tol: float
    version: str
    keep: bool
    max_unknowns: int
    model: System | None = None  #: if it is more than a bare coupling or physical system
    closure: str = "paper"
    #: Those of ``cells``, ``hamaker``, ``separation`` and ``equation`` that are not the usual.
    options: dict[str, Any] = field(default_factory=dict, hash=False)

    @property
    def identity(self) -> dict[str, Any]:
        """Everything that a result depends on."""
        system = self.system and asdict(self.system)
        names = ("task", "xi", "z0", "tol", "version")
        found = {name: getattr(self, name) for name in names} | {"system": system}
        found |= {"model": self.model.parameters()} if self.model else {}
        return found | self.options | ({"closure": self.closure} if self.closure != "paper" else {})

    @property
    def name(self) -> str:
        """Stored folders are found by this, so it must never change."""
        digest = hashlib.sha256(json.dumps(self.identity, sort_keys=True).encode()).hexdigest()
        height = "" if self.z0 is None else f"_z{self.z0:g}"
        return f"xi{self.xi:g}{height}_{digest[:12]}"


@dataclass(frozen=True)
class Outcome:
    """A result or the reason for none. The kept file travels as bytes, to need no shared disk."""

    result: dict[str, Any] | None = None
    reason: str = ""
    kept: bytes | None = None


def compute(case: Case) -> Outcome:
    if case.version != __version__:
        return Outcome(reason=f"the worker has tcmf_fem {__version__}, not {case.version}")
    if case.options.get("equation", equation.STANDARD) != equation.fingerprint():
        return Outcome(reason="the worker has other forms; edit forms.py itself, on every machine")
    xi, cells = case.model or case.system or case.xi, case.options.get("cells")
    how: dict[str, Any] = {"max_unknowns": case.max_unknowns, "cells": cells}
    try:
        if case.task == "pressure":
            curve = pressure_job(case).run(1, None)
            return Outcome(curve.to_dict(), kept=_saved(curve.to_csv, case))
        if case.z0 is None:
            profile = density_profile(xi, case.tol, closure=case.closure, progress=_quiet, **how)
            return Outcome(profile.to_dict(), kept=_saved(profile.save, case))
        solution = solve(xi, case.z0, case.tol, **how)
        return Outcome(solution.to_dict(), kept=_saved(solution.save_vtu, case))
    except Exception as error:  # one case must not end a run of thousands
        return failure(error)


def failure(error: BaseException) -> Outcome:
    kind = "" if isinstance(error, TCMFError) else f"{type(error).__name__}: "
    return Outcome(reason=f"{kind}{error}")


def pressure_job(case: Case) -> Job:
    plate, given = as_system(case.model or case.system or case.xi), case.options.get
    strategy = Choices(cells=given("cells")).strategy(case.max_unknowns)
    return Job.checked(
        plate, given("separation"), case.tol, case.closure, given("hamaker"), strategy
    )


def _quiet(done: int, planned: int) -> None:
    pass


def _saved(save: Any, case: Case) -> bytes | None:
    if not case.keep:
        return None
    with tempfile.TemporaryDirectory() as folder:
        save(path := Path(folder, f"kept{KEPT[case.task][1]}"))
        return path.read_bytes()
