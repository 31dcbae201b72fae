"""One case of a sweep: all of its inputs, and the name under which its outcome is stored.

The inputs are plain numbers and text, so a stored case means the same under any later library.
The cases of a sweep share their subjects and their settings, so a million of them fit in memory.
"""

import hashlib
import json
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property

from ..base import limits
from ..base.provenance import Document
from ..base.version import __version__
from ..fem.equation import STANDARD
from ..fem.terms import Term
from ..inputs.keywords import KEYWORDS, Group, Kind
from ..inputs.physical import PhysicalSystem
from ..inputs.units import reduced
from ..physics.catalogue import keyword_number, restore_system
from ..physics.system import System
from ..physics.systems import SystemLike, as_system
from ..solving.adaptive import RefinementStrategy
from ..solving.choices import UserChoices
from .axes import Value, rounded

USUAL_CELLS = "quadrilaterals"


@dataclass(frozen=True, eq=False)
class CaseSubject:
    """The system that a case is about."""

    xi: float
    physical: PhysicalSystem | None
    #: The system's ``parameters()``, or None if only a coupling or a physical system was given.
    model: Document | None
    #: The user's keywords, as :func:`given_numbers` reads them. A system may restate them, as it
    #: does salt that stands alone, but the summary shows them as they were given.
    given: dict[str, Value]
    #: The model warnings that came from building the system.
    warnings: tuple[str, ...] = ()
    #: Why no system has these keywords, if none does.
    refusal: str = ""
    #: Whether Ξ and the units above are only a stand-in: for a refused system, or until the
    #: charge that a potential or sites give has been found.
    provisional: bool = False

    def settled(self, result: Document) -> "CaseSubject":
        """Restate a provisional subject in the units of the charge that its result has found."""
        physical = PhysicalSystem.from_dict(result["system"])
        assert physical and self.physical
        ratio = self.physical.gouy_chapman_nm / physical.gouy_chapman_nm
        given = dict(self.given)
        for name, value in self.given.items():
            if KEYWORDS[name].kind is Kind.LENGTH:
                given[name] = float(value) * ratio
        return CaseSubject(result["xi"], physical, result["model"], given, self.warnings)

    @cached_property
    def coupling(self) -> SystemLike:
        """Build the argument ``xi`` of ``solve`` or ``density_profile``, as a user would give it.

        A bare coupling is not made into a system here, since that would change the default closure.
        """
        if self.model is None:
            return self.physical or self.xi
        if self.physical is None:
            return restore_system(self.xi, None, self.model)
        return restore_system(self.xi, asdict(self.physical), self.model, self.physical.sign)

    @cached_property
    def system(self) -> System:
        """Build the system, which is the paper's plate if only a coupling was given."""
        return as_system(self.coupling)


def given_numbers(typed: Mapping[str, Value], physical: PhysicalSystem | None) -> dict[str, Value]:
    """Read the keywords of a body, its walls and its ions as numbers.

    Lengths come out in Gouy-Chapman lengths, and concentrations in mol/L. The keywords of the
    coupling are left out, because the physical system holds them.
    """
    numbers: dict[str, Value] = {}
    for name, value in typed.items():
        keyword = KEYWORDS[name]
        if keyword.group in (Group.COUPLING, Group.PHYSICAL):
            continue
        if keyword.kind is Kind.NAME:
            numbers[name] = value
        elif keyword.kind is Kind.LENGTH:
            numbers[name] = float(reduced(name, value, physical))
        elif keyword.kind is Kind.CONCENTRATION:
            numbers[name] = rounded(keyword_number(name, value) / 1000)  # from mmol/L
        else:
            number = keyword_number(name, value)
            numbers[name] = "inf" if number == math.inf else number  # as JSON can hold it
    return numbers


def version_numbers(version: str) -> tuple[int, ...]:
    """Turn "0.3.0" into (0, 3, 0), which compares as versions do."""
    return tuple(int(part) for part in version.split("."))


@dataclass(frozen=True)
class CaseSettings:
    """What is computed for a case, and how. Every default has been filled in."""

    task: str
    closure: str = "paper"
    tol: float = limits.DEFAULT_TOL
    cells: str = USUAL_CELLS
    order: int | None = None
    grading: float | None = None
    #: Whether a case fails if it misses ``tol``. On a fixed mesh it does so only for a given one.
    enforces_tol: bool = True
    separations: tuple[Value, ...] | None = None  #: the points of a pressure curve, as typed
    hamaker: str | None = None  #: as typed
    keep: bool = False  #: whether the case leaves a file in ``kept/``
    max_unknowns: int = limits.DEFAULT_MAX_UNKNOWNS
    version: str = __version__
    equation: str = STANDARD  #: a digest of the weak forms and the term, if a user changed them
    forms: str = STANDARD  #: the digest of the forms alone, which a worker must share
    released_equation: str = STANDARD  #: the digest that versions up to 0.3 gave this equation
    equation_of_0_4: str = STANDARD  #: and the one that version 0.4 gave it
    warnings: tuple[str, ...] = ()  #: why the model may not hold in this closure
    term: Term | None = field(default=None, compare=False)  #: only its digest is stored

    @property
    def choices(self) -> UserChoices:
        """The settings that say how each test charge is solved."""
        return UserChoices(order=self.order, grading=self.grading, cells=self.cells, term=self.term)

    @property
    def strategy(self) -> RefinementStrategy:
        """Those choices as an adaptive solve takes them."""
        return self.choices.strategy(self.max_unknowns)


@dataclass(frozen=True, eq=False, slots=True)
class Case:
    """One row of a sweep."""

    subject: CaseSubject
    settings: CaseSettings
    z0: float | None = None  #: the height of a solve's test charge, in Gouy-Chapman lengths
    x0: float | None = None  #: its place over a pattern, in the same unit
    y0: float | None = None

    @property
    def identity(self) -> Document:
        """Collect all that the result depends on.

        Stored cases are found by this, so it is part of the file format. A new setting may appear
        in it only where it differs from what earlier versions did.
        """
        subject = self.subject
        settings = self.settings
        identity: Document = {
            "task": settings.task,
            "xi": subject.xi,
            "z0": self.z0,
            "tol": settings.tol,
            "version": settings.version,
            "system": None,
        }
        if subject.refusal:
            identity["refusal"] = subject.refusal
        if subject.physical:
            identity["system"] = asdict(subject.physical)
            since_0_5 = version_numbers(settings.version) >= (0, 5)
            has_true_signs = since_0_5 and settings.task != "solve"
            if not (has_true_signs and subject.physical.sign):
                del identity["system"]["sign"]
        if self.x0 or self.y0:
            identity["x0, y0"] = [self.x0, self.y0]
        if subject.model:
            identity["model"] = subject.model
        if settings.closure != "paper":
            identity["closure"] = settings.closure
        if settings.cells != USUAL_CELLS:
            identity["cells"] = settings.cells
        if settings.order is not None:
            identity["order"] = settings.order
        if settings.grading is not None:
            identity["grading"] = settings.grading
        if not settings.enforces_tol:
            identity["enforces_tol"] = False
        if settings.separations is not None:
            identity["separation"] = list(settings.separations)
        if settings.hamaker is not None:
            identity["hamaker"] = settings.hamaker
        if settings.equation != STANDARD:
            identity["equation"] = settings.equation
        return identity

    @property
    def name(self) -> str:
        """Name the case's files by Ξ and z₀, if they are known, and a digest of its identity."""
        digest = hashlib.sha256(json.dumps(self.identity, sort_keys=True).encode()).hexdigest()
        if self.subject.provisional:
            return digest[:12]
        height = "" if self.z0 is None else f"_z{self.z0:g}"
        return f"xi{self.subject.xi:g}{height}_{digest[:12]}"


@dataclass(frozen=True)
class CaseOutcome:
    """What came of a case. A pressure curve that failed in part has both a result and a reason."""

    result: Document | None = None
    reason: str = ""  #: why the case failed; empty if it did not
    warnings: tuple[str, ...] = ()
    #: The files to keep, by their suffixes. They travel as bytes, so workers need no shared disk.
    kept: Mapping[str, bytes] = field(default_factory=dict)
    kept_file: str = ""  #: once the outcome is stored, the path of such a file within the folder

    @property
    def ok(self) -> bool:
        """Say whether the case has its whole result."""
        return bool(self.result) and not self.reason
