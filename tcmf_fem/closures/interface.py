"""What every closure does: find the excess chemical potential, and rebuild the density from it.

A closure works in two steps. ``solve`` does the costly work and returns a :class:`Record`, which
is all that a file stores. ``density`` turns a record, fresh or loaded, into functions of height.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from ..base.arrays import Array, frozen
from ..base.errors import ConvergenceError, InputError
from ..base.limits import Progress
from ..base.provenance import Document
from ..fem.equation import STANDARD
from ..inputs import support
from ..inputs.units import Length
from ..physics.system import System
from ..solving.adaptive import RefinementStrategy
from ..solving.solution import Solution
from .density import Density

if TYPE_CHECKING:
    from ..extensions.hnc.neighbours import Neighbours


@dataclass(frozen=True)
class ProfileDiagnostics:
    """How a profile was reached. HNC and PB use no mesh and no forms, so both are "none" there.

    A file that lacks a field gets its default, so each default describes the files before it.
    """

    mesher: str  #: "pygmsh"; or "direct" if the grids were built without it, as the kernel's are
    solves: int  #: the number of heights
    most_unknowns: int
    newton_steps: int
    neutrality_error: float  #: the largest of any solve
    seconds: float
    assembly: str = "tensor"  #: which ran, such as "skfem" for the forms or "tensor" for the kernel
    rounds: int = 0  #: of the closure's iteration
    gain: float = 1.0  #: by which that iteration can amplify an error; it is in every error bar
    shape: str = "quadrilaterals"  #: of the cells, such as this or "triangles"
    equation: str = STANDARD  #: or a digest of the edited forms and the term
    #: Whether the co-ions were given the counterions' excess chemical potential, as the
    #: self-consistent closure does in a reservoir at valence 1.
    coions_share_excess: bool = False

    @classmethod
    def without_mesh(
        cls, solves: int, most_unknowns: int, seconds: float, rounds: int = 0
    ) -> "ProfileDiagnostics":
        """Describe the work of a closure that uses no finite elements."""
        return cls(
            mesher="none",
            assembly="none",
            shape="none",
            solves=solves,
            most_unknowns=most_unknowns,
            newton_steps=0,
            neutrality_error=0.0,
            seconds=seconds,
            rounds=rounds,
        )


@dataclass(frozen=True, eq=False)
class Heights:
    """The results of the solves, as read-only arrays over the ascending heights ``z``.

    They are those of a test charge in the background that the closure ended on. Unlike the
    profile's functions of the same names, they leave out any change of the mean potential.
    """

    z: Array
    excess_force: Array  #: dμ/dz
    force_error: Array
    excess_free_energy: Array  #: the excess chemical potential μ
    free_energy_error: Array
    pull_across: Array | None = None  #: in a slit, the force from the ions beyond the midplane
    pull_error: Array | None = None

    def __post_init__(self) -> None:
        for column in fields(self):
            values = getattr(self, column.name)
            if values is not None:
                object.__setattr__(self, column.name, frozen(values))

    @classmethod
    def of(cls, z: list[float], values: Array, errors: Array) -> "Heights":
        """Split arrays [height, quantity] into the columns above, in their order."""
        columns = [np.array(z)]
        for value, error in zip(values.T, errors.T, strict=True):
            columns += [value, error]
        return cls(*columns)


class ProfileRequest(NamedTuple):
    """The system that a closure is to solve, how accurately, and by which means."""

    system: System
    tol: float
    strategy: RefinementStrategy
    progress: Progress | None = None
    jobs: int = 1  #: the number of cores


class Record(NamedTuple):
    """All that is stored of a closure's work."""

    heights: Heights
    diagnostics: ProfileDiagnostics
    more: Document  #: whatever else this closure needs to rebuild the density


class Attempt(NamedTuple):
    """What came of one of the requests that :meth:`Closure.attempt_each` was given."""

    #: The best result, with its true errors even if they miss ``tol``; None without a solution.
    record: Record | None
    #: Why ``tol`` was missed or no solution was found; None if all went well.
    failure: ConvergenceError | None = None


def _signed_results(system: System) -> list[str]:
    """Name each wall's charge and potential with their true signs, if those are known."""
    if system.physical is None or system.physical.sign is None:
        return []
    names = ["surface_charge_e_per_nm2"]
    if system.reservoir:
        names.append("wall_potential_mv")
    if system.geometry.unequal:
        names += [f"other_{name}" for name in names]
    return names


class Closure(ABC):
    """A rule that gives the ions' excess chemical potential, and from it their density."""

    name: ClassVar[str]
    #: Results that a system may have, but that mean nothing in this closure.
    lacks: ClassVar[tuple[str, ...]] = ()
    #: How many neighbouring systems one core should give to ``attempt_each``. It is above 1 if a
    #: solve is faster when it starts from its neighbour's result.
    in_a_row: ClassVar[int] = 1

    def check(self, system: System, strategy: RefinementStrategy) -> None:
        """Raise an InputError if this closure does not support the system or the strategy."""
        support.require(self.name, system.traits)

    def warn(self, system: System, strategy: RefinementStrategy) -> None:  # noqa: B027  (most never do)
        """Warn if this closure would solve something other than what was asked.

        ``solve`` does so itself. Whoever has it run in another process calls this first.
        """

    def warn_of_validity(self, system: System, strategy: RefinementStrategy) -> None:
        """Warn where this closure's model of the system may not hold."""
        system.warn_of_validity()

    def _refuse_finite_elements(self, strategy: RefinementStrategy) -> None:
        """Refuse a choice of forms or cells, for a closure that uses neither."""
        if not strategy.method.standard:
            raise InputError(
                f'a term or an edited form is not supported in the closure "{self.name}", '
                "which does not use the forms"
            )
        if strategy.cells == "triangles" or strategy.method.assembly == "skfem":
            raise InputError(
                f'cells and assembly are not supported in the closure "{self.name}", '
                "which has no mesh; p.solve takes them"
            )

    def results(self, system: System) -> list[str]:
        """Name the single numbers that mean something for this system in this closure."""
        names = [
            "contact_density",
            *system.geometry.results(system.reservoir),
            *system.electrolyte.results,
            *_signed_results(system),
            "distance_from_pb",
        ]
        lacking = set(self.lacks)
        if system.wall.contrast:  # the contact theorem holds only without images
            lacking |= {"contact_pressure", "other_contact_pressure"}
        if system.geometry.unequal:  # these describe the layer of one wall
            lacking |= {"adsorbed", "overcharged"}
        if support.obstacle(f"{self.name} pressure", system.traits):
            lacking.add("pressure")
        return [name for name in names if name not in lacking]

    @abstractmethod
    def tolerance(self, tol: float | None, system: System, strategy: RefinementStrategy) -> float:
        """Check the user's tolerance, or choose the default if none was given."""

    def prepare(self, system: System) -> None:  # noqa: B027  (most have nothing to do)
        """Solve what all systems with this electrolyte share, so that a failure comes early."""

    @abstractmethod
    def solve(self, request: ProfileRequest) -> Record:
        """Find the excess chemical potential, or raise a ConvergenceError if ``tol`` is missed."""

    def attempt_each(self, requests: Iterable[ProfileRequest]) -> Iterator[Attempt]:
        """Solve neighbouring systems in turn. A failure at one does not stop the others."""
        for request in requests:
            try:
                yield Attempt(self.solve(request))
            except ConvergenceError as failure:
                yield Attempt(None, failure)

    @abstractmethod
    def density(self, system: System, record: Record) -> Density:
        """Rebuild the density and its errors from a record, without any new solve."""

    @abstractmethod
    def around(
        self,
        density: Density,
        tol: float,
        z0: Length,
        wanted: float | None,
        options: dict[str, Any],
    ) -> "Solution | Neighbours":
        """Find the ions around one at ``z0``, for :meth:`Profile.solve`.

        Args:
            density: That of the profile, which is the background.
            tol: The tolerance with which the profile was made.
            z0: The height of the fixed ion.
            wanted: The tolerance that the user asked of this solve, if any.
            options: The user's other keywords of :func:`solve`.
        """
