"""The ways in which a layer of ions ends, far from its surface.

It ends at the boundary of a colloid's cell, at a slit's midplane or in a reservoir; or it thins out
for ever above one plate. Each far end says how far a profile must be solved, and what holds beyond.
"""

import math
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from ...base.arrays import Array
from ...fem.method import AssemblyMethod
from ...inputs import support
from ...physics.problem import Problem
from ...physics.system import System
from ...physics.systems import Cylinder
from ..interface import Heights
from ..tails import Conductor, Ended, Fading, SecondOrder, Tail
from .height_map import ForceDetail, hole_size


def binding(xi: float) -> float:
    """Return about -ΔF at a bare plate: 0.4 Ξ at weak coupling, and 0.85 √Ξ at strong."""
    return xi / (2.5 + 1.2 * math.sqrt(xi))


class FarEnd(ABC):
    """How a system's layer of ions ends."""

    #: Whether a solved ΔF tends to a constant far away, from which the profile's ΔF counts.
    counts_from_bulk: ClassVar[bool] = False
    #: The error that is allowed in the force falls as this power of 1/z.
    weight_power: ClassVar[float] = 1
    #: For each digit of ``tol``, a profile starts with this many fewer heights. It is a fit, and
    #: affects only the speed.
    heights_spared: ClassVar[float] = 0

    def __init__(self, system: System) -> None:
        self.system = system

    @abstractmethod
    def last_height(self, tol: float, method: AssemblyMethod) -> float:
        """Return the greatest height at which a test charge must be solved."""

    @abstractmethod
    def tail(self, solved: Heights, b: float) -> Tail:
        """Return Δf and ΔF beyond the last solve. Above one plate, n tends to 1/(z + b)²."""

    def details(self, last: float) -> list[ForceDetail]:
        """List where this end gives the force more structure. It is part of the file format."""
        return []

    def with_own_edges(self, edges: Array) -> Array:
        """Add to panels that grow from the surface whatever edges this end needs."""
        return edges

    def cuts(self) -> tuple[float, ...]:
        """Return the heights of planes across which each solve also measures the force."""
        return ()


class AtBoundary(FarEnd):
    """The layer ends at the edge of a colloid's cell, or is mirrored at a slit's midplane."""

    heights_spared = 1.4

    def last_height(self, tol: float, method: AssemblyMethod) -> float:
        """Solve all the way to the end."""
        return self.system.geometry.end

    def tail(self, solved: Heights, b: float) -> Tail:
        """Nothing lies beyond the end, so ΔF only takes its constant from the last solve."""
        last = float(solved.z[-1])
        of_image = float(self.system.near_image(np.array(last), last).energy)
        return Ended(solved.excess_free_energy[-1] - of_image, error=0.0)

    def details(self, last: float) -> list[ForceDetail]:
        """The force changes within a hole's size of the end, where the hole meets it.

        A cylinder's field is logarithmic, so there it also changes at every scale beyond R.
        """
        finest = min(hole_size(self.system.xi), last) / 2
        details = [ForceDetail(last, finest, coarsest=last, weight=0.3)]
        if isinstance(self.system, Cylinder):
            radius = self.system.radius
            details.append(ForceDetail(0, finest=radius, coarsest=radius + last, weight=0.3))
        return details

    def with_own_edges(self, edges: Array) -> Array:
        """Let the panels shrink towards the end as they do towards the surface."""
        end = edges[-1]
        return np.r_[edges, end - edges[edges < end / 2]]

    def cuts(self) -> tuple[float, ...]:
        """In a slit without images, the force across the midplane gives the pressure."""
        midplane = self.system.geometry.mirror
        if midplane == math.inf or support.obstacle("paper pressure", self.system.traits):
            return ()
        return (midplane,)


class IntoReservoir(FarEnd):
    """The layer turns into a bulk solution, exponentially over the Debye length λ."""

    counts_from_bulk = True

    def last_height(self, tol: float, method: AssemblyMethod) -> float:
        """Go twice the hole's size out, and on until exp(-z/λ) is five e-folds below ``tol``."""
        debye_lengths = 5 - math.log(tol)
        return debye_lengths * self.system.electrolyte.debye_length + 2 * math.sqrt(self.system.xi)

    def tail(self, solved: Heights, b: float) -> Tail:
        """Take ΔF as 0, with the error of a last force that goes on for three Debye lengths."""
        force = abs(solved.excess_force[-1]) + solved.force_error[-1]
        return Ended(0.0, error=3 * self.system.electrolyte.debye_length * force)

    def details(self, last: float) -> list[ForceDetail]:
        """An exponential needs even steps in z. A detail gives those below its finest scale."""
        return [ForceDetail(0, finest=last, coarsest=1000 * last, weight=1)]


class OpenPoissonBoltzmann(FarEnd):
    """Above one plate, the Poisson-Boltzmann layer thins out as 1/(1 + z)²."""

    #: An error in the force that fell only as 1/z would add up without limit.
    weight_power = 1.5
    #: The tail ignores a gap between the ions and a dielectric, so it starts so many gaps later.
    GAPS = 100

    def last_height(self, tol: float, method: AssemblyMethod) -> float:
        """Solve until perturbation theory is accurate enough."""
        start = SecondOrder.start(self.system.xi, tol)
        if self.system.wall.contrast:
            start += self.GAPS * self.system.wall.gap
        return start

    def tail(self, solved: Heights, b: float) -> Tail:
        """Use perturbation theory to second order in Ξ."""
        return SecondOrder(
            self.system.xi, solved.z[-1], solved.excess_force[-1], solved.force_error[-1]
        )


class OpenSelfConsistent(FarEnd):
    """Above one plate, the self-consistent layer thins out as 1/(z + b)²."""

    #: The length b feels the errors at every distance, so they must fall faster than 1/z.
    weight_power = 1.5

    def last_height(self, tol: float, method: AssemblyMethod) -> float:
        """Solve until linear response errs by an eighth of what ``tol`` allows in ΔF."""
        xi = self.system.xi
        return Conductor.start(xi, allowed=tol * binding(xi) / 8)

    def tail(self, solved: Heights, b: float) -> Tail:
        """Use the linear response of the dilute ions above the dense layer."""
        xi = self.system.xi
        return Conductor(xi, b, solved.z[-1], solved.excess_force[-1], solved.force_error[-1])


class OpenChanged(FarEnd):
    """Above one plate with a changed equation, nothing is known of the far force."""

    counts_from_bulk = True
    #: The equation's screening is read at this height, far above any jump of a term.
    FAR = 1e6

    def last_height(self, tol: float, method: AssemblyMethod) -> float:
        """Solve past the term's last jump, until ΔF is a tenth of the error that is allowed."""
        xi = self.system.xi
        far_charge = method.posed(Problem(self.system, self.FAR))
        faded = Fading.start(xi, allowed=tol * binding(xi) / 10, screening=far_charge.screening)
        last_jump = max(far_charge.planes)  # or the surface, if the term has none
        return faded + 3 * last_jump

    def tail(self, solved: Heights, b: float) -> Tail:
        """Guess a force that falls as 1/z², and count all of it as error."""
        return Fading(solved.z[-1], solved.excess_force[-1], solved.force_error[-1])


def far_end_of(system: System, if_open: type[FarEnd]) -> FarEnd:
    """Choose a system's far end. That of one plate with counterions alone is ``if_open``."""
    if system.geometry.bounded:
        return AtBoundary(system)
    if system.reservoir:
        return IntoReservoir(system)
    return if_open(system)
