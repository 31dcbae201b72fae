"""What every closure does: find the excess chemical potential, and rebuild the density from it."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..base.arrays import Array, frozen
from ..base.limits import Progress
from ..fem.equation import STANDARD
from ..physics import support
from ..physics.system import System
from ..physics.units import Length
from ..solving.adaptive import Strategy
from .density import Density


@dataclass(frozen=True)
class ProfileDiagnostics:
    """How a profile was reached. HNC uses no mesh and no forms, so both are "none" there."""

    mesher: str  #: "pygmsh"; or "direct" if the grids were built without it, as the kernel's are
    solves: int  #: the number of heights
    most_unknowns: int
    newton_steps: int
    neutrality_error: float  #: the largest of any solve
    seconds: float
    assembly: str = "tensor"  #: which ran: "skfem" for the forms, or "tensor" for the kernel
    rounds: int = 0  #: of the closure's iteration
    gain: float = 1.0  #: by which that iteration can amplify an error; it is in every error bar
    shape: str = "quadrilaterals"  #: of the cells; or "triangles"
    equation: str = STANDARD  #: or a digest of the edited forms and the term


@dataclass(frozen=True, eq=False)
class Heights:
    """The results of the solves, as arrays over ascending heights ``z``."""

    z: Array
    excess_force: Array  #: dΔF/dz₀ in the background that the closure ended on
    force_error: Array
    excess_free_energy: Array
    free_energy_error: Array
    pull_across: Array | None = None  #: between two plates, that of the ions beyond the midplane
    pull_error: Array | None = None

    def __post_init__(self) -> None:
        for column in fields(self):
            if (values := getattr(self, column.name)) is not None:
                object.__setattr__(self, column.name, frozen(values))

    @classmethod
    def of(cls, z: list[float], values: Array, errors: Array) -> "Heights":
        """From arrays [height, quantity]."""
        return cls(np.array(z), *np.stack([values.T, errors.T], axis=1).reshape(-1, len(z)))


class Request(NamedTuple):
    system: System
    tol: float
    strategy: Strategy
    progress: Progress | None = None
    jobs: int = 1


class Record(NamedTuple):
    """All that is stored of a closure's work."""

    heights: Heights
    diagnostics: ProfileDiagnostics
    more: dict[str, Any]  #: whatever else this closure needs, ready for JSON


class Closure(ABC):
    name: ClassVar[str]
    #: Results that a system may have, but that mean nothing in this closure.
    lacks: ClassVar[tuple[str, ...]] = ()
    #: How many neighbouring systems one core should give to ``solve_each``.
    in_a_row: ClassVar[int] = 1

    def check(self, system: System, strategy: Strategy) -> None:
        """Refuse what it does not support."""
        support.require(self.name, system.traits)

    def results(self, system: System) -> list[str]:
        """The single numbers that mean something for this system."""
        names = [
            "contact_density",
            *system.geometry.results(system.reservoir),
            *system.electrolyte.results,
        ]
        lacking = set(self.lacks)
        if system.wall.contrast:  # the contact theorem holds for plain walls
            lacking.add("contact_pressure")
        if support.obstacle(f"{self.name} pressure", system.traits):
            lacking.add("pressure")
        return [name for name in names if name not in lacking] + ["distance_from_pb"]

    @abstractmethod
    def tolerance(self, tol: float | None, system: System, strategy: Strategy) -> float:
        """A user's, once checked, or the default."""

    @abstractmethod
    def solve(self, request: Request) -> Record: ...

    def prepare(self, system: System) -> None:  # noqa: B027  (most have nothing to do)
        """Solve what all systems with this electrolyte share, so that a failure comes early."""

    def solve_each(self, requests: Iterable[Request]) -> Iterator[Record]:
        """Neighbouring systems in turn, so that each may start from the last."""
        return map(self.solve, requests)

    @abstractmethod
    def density(self, system: System, record: Record) -> Density: ...

    @abstractmethod
    def around(
        self,
        density: Density,
        tol: float,
        z0: Length,
        wanted: float | None,
        options: dict[str, Any],
    ) -> Any:
        """The ions around one at ``z0``, in a profile of the tolerance ``tol``."""
