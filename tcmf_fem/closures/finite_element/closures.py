"""The paper's closure and the self-consistent one.

Both solve a test charge at a few dozen heights, and draw a curve through the results. They differ
in the background in which they do so.
"""

import math
import time
import warnings
from abc import abstractmethod
from functools import partial
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ...base import limits, workers
from ...base.arrays import Array
from ...base.errors import ConvergenceError, InputError, ModelWarning
from ...base.provenance import Document
from ...base.threads import one_blas_thread
from ...fem.equation import patched as forms_are_patched
from ...fem.method import AssemblyMethod
from ...inputs import support
from ...inputs.units import Length
from ...physics.system import System
from ...solving.adaptive import RefinementStrategy
from ...solving.solution import Solution
from ..density import Density
from ..hole import LOOSEST_TOL, solve_in
from ..interface import Closure, ProfileDiagnostics, ProfileRequest, Record
from .curve import ExcessCurve
from .density import PaperDensity, SelfConsistentDensity
from .far_ends import FarEnd, OpenChanged, OpenPoissonBoltzmann, OpenSelfConsistent, far_end_of
from .fixed_point import LEAST_GAIN, FixedPoint
from .height_map import hole_size
from .heights import solve_until_smooth
from .norms import BindingNorm, ErrorNorm, RelativeNorm
from .own_layer import CLOSURE, own_layer
from .shape import LAYER_THICKNESS, NEAR_A_JUMP, ForceShape
from .solves import HeightSolves

#: The range of these closures. Only the paper's own problem goes to a stronger coupling.
STRONGEST_COUPLING = 1e4
WIDEST_SLIT = 1e3
#: The default ``tol`` with triangles or a changed equation, which are slower than the kernel.
SLOW_ROUTE_TOL = 1e-4


class EquationTraits(NamedTuple):
    """What a profile must know, and store, of the equation that its test charges obey."""

    changed: bool  #: by a term, or by edited forms
    jumps: tuple[float, ...] = ()  #: the heights at which the term jumps or has a kink
    finite_at: tuple[float, ...] = ()  #: those of them, and the surface, where the force is finite

    @classmethod
    def of(cls, method: AssemblyMethod, system: System) -> "EquationTraits":
        """Describe the equation that a method solves."""
        if method.standard:
            return cls(changed=False)
        jumps = tuple(method.term.jumps) if method.term else ()
        suspects = [z for z in jumps if 0 < z < system.top]
        if not system.least_height:
            suspects.append(0.0)
        finite_at = tuple(z for z in suspects if not method.force_diverges_at(system, z))
        return cls(True, jumps, finite_at)

    @classmethod
    def stored_in(cls, record: Record) -> "EquationTraits":
        """Read it back from a record."""
        more = record.more
        return cls("jumps" in more, tuple(more.get("jumps", ())), tuple(more.get("finite_at", ())))

    def to_document(self) -> Document:
        """Write it for a record. A changed equation has a list of jumps, even an empty one."""
        if not self.changed:
            return {}
        return {"jumps": list(self.jumps), "finite_at": list(self.finite_at)}

    def first_height(self, system: System) -> float:
        """Return where the solves begin.

        A changed equation may screen as salt does, which makes the force at the surface infinite.
        """
        if self.changed and not system.least_height:
            return NEAR_A_JUMP * min(system.xi, 1)
        return system.least_height


class ByTestCharges(Closure):
    """The steps that both closures share."""

    #: How this closure's layer thins out above one plate, with the standard equation.
    open_end: ClassVar[type[FarEnd]]

    def check(self, system: System, strategy: RefinementStrategy) -> None:
        """Refuse what these closures do not support, and systems beyond their range."""
        super().check(system, strategy)
        strategy.check_for(system)
        is_the_papers = self._is_the_papers(
            system, EquationTraits(changed=not strategy.method.standard)
        )
        if system.xi > STRONGEST_COUPLING and not is_the_papers:
            raise InputError(
                "beyond the paper's plate, equation and closure, "
                f"xi must be {STRONGEST_COUPLING:g} or less; got {system.xi:g}"
            )
        if WIDEST_SLIT < 2 * system.geometry.mirror < math.inf:
            message = (
                f"separation must be at most {system.shown(WIDEST_SLIT)} in this closure; "
                f"got {system.shown(system.top)}"
            )
            if _is_plain(strategy):
                message += '. The closure "hnc" goes a hundred times as far'
            raise InputError(message)

    def warn(self, system: System, strategy: RefinementStrategy) -> None:
        """Warn if solving half of a slit discards what a changed equation does in the other."""
        if strategy.method.mirror_replaces(system):
            warnings.warn(
                "a slit's profile mirrors the lower half of your term or forms, and so replaces "
                "what they give in the upper half; make them symmetric about the midplane, or zero "
                "above it. Only tcmf.solve takes them as they are",
                ModelWarning,
                stacklevel=1,  # one place for all callers, so that a force curve warns once
            )

    def tolerance(self, tol: float | None, system: System, strategy: RefinementStrategy) -> float:
        """Take the range and the default of a single solve, but a looser default on slow routes."""
        is_slow = not strategy.method.standard or strategy.cells == "triangles"
        if tol is None and is_slow:
            tol = SLOW_ROUTE_TOL
        return limits.tolerance_at(tol, system.name)

    @one_blas_thread()
    def solve(self, request: ProfileRequest) -> Record:
        """Solve test charges until the curve through them meets ``tol``."""
        began = time.perf_counter()
        system = request.system
        method = request.strategy.method
        self.warn(system, request.strategy)

        equation = EquationTraits.of(method, system)
        last = self._far_end(system, equation).last_height(request.tol, method)
        norm = self._norm(system, equation, last)
        # Other processes would not see forms that this one has replaced.
        jobs = 1 if forms_are_patched() else request.jobs
        with workers.mapping(jobs) as mapped:
            solves = HeightSolves(norm, request.strategy, request.progress, mapped)
            try:
                curve = self._find_curve(solves, request.tol)
            except ConvergenceError as error:
                ideas = _advice(request, error.reached)
                message = f"{error}. Try {', or '.join(ideas)}" if ideas else str(error)
                raise ConvergenceError(message, error.reached) from None

        diagnostics = self._diagnostics(solves, curve, seconds=time.perf_counter() - began)
        return Record(curve.heights, diagnostics, equation.to_document())

    def around(
        self,
        density: Density,
        tol: float,
        z0: Length,
        wanted: float | None,
        options: dict[str, Any],
    ) -> Solution:
        """Solve one more test charge in the profile's background."""
        return solve_in(density, tol, z0, wanted, options)

    def _far_end(self, system: System, equation: EquationTraits) -> FarEnd:
        """Choose how the layer ends."""
        if equation.changed:
            return far_end_of(system, if_open=OpenChanged)
        return far_end_of(system, if_open=self.open_end)

    def _norm(self, system: System, equation: EquationTraits, last: float) -> ErrorNorm:
        """Find the force's shape up to ``last``, and choose what ``tol`` bounds."""
        shape = ForceShape(
            system=system,
            far_end=self._far_end(system, equation),
            first=equation.first_height(system),
            last=last,
            layer_field=partial(self._layer_field, system),
            compact=self._is_compact(system),
            jumps=equation.jumps,
            finite_at=equation.finite_at,
        )
        if self._is_the_papers(system, equation):
            return RelativeNorm(shape)
        return BindingNorm(shape)

    def _stored_norm(self, system: System, record: Record) -> ErrorNorm:
        """Rebuild the norm, and so the force's shape, with which a record was solved."""
        return self._norm(
            system, EquationTraits.stored_in(record), last=float(record.heights.z[-1])
        )

    def _diagnostics(
        self, solves: HeightSolves, curve: ExcessCurve, seconds: float
    ) -> ProfileDiagnostics:
        """Say which tools ran, and how much work they did."""
        solved = list(solves.latest.values())
        tools = solved[0].discretisation
        return ProfileDiagnostics(
            mesher=tools.mesher,
            solves=len(solved),
            most_unknowns=max(each.discretisation.unknowns for each in solved),
            newton_steps=solves.newton_steps,
            neutrality_error=max(each.neutrality_error for each in solved),
            seconds=seconds,
            assembly=tools.assembly,
            rounds=solves.iterations,
            gain=curve.gain,
            shape=tools.shape,
            equation=tools.equation,
            coions_share_excess=self._coions_share_excess(curve.shape.system),
        )

    def _coions_share_excess(self, system: System) -> bool:
        """Say whether the co-ions get the counterions' excess chemical potential."""
        return False

    @abstractmethod
    def _is_the_papers(self, system: System, equation: EquationTraits) -> bool:
        """Say whether the closure, the system and the equation are all the paper's."""

    @abstractmethod
    def _layer_field(self, system: System, z: Array) -> Array:
        """Return roughly the background's mean field. This is part of the file format."""

    @abstractmethod
    def _is_compact(self, system: System) -> bool:
        """Say whether the background is thinner than the hole. This is part of the file format."""

    @abstractmethod
    def _find_curve(self, solves: HeightSolves, tol: float) -> ExcessCurve:
        """Solve at as many heights as ``tol`` needs."""


class Paper(ByTestCharges):
    """Each test charge is in the Poisson-Boltzmann layer, and the density is normalised after."""

    name = "paper"
    lacks = ("b",)
    open_end = OpenPoissonBoltzmann

    def density(self, system: System, record: Record) -> Density:
        """Draw the curve through the stored solves, and normalise the density that it gives."""
        norm = self._stored_norm(system, record)
        return PaperDensity(ExcessCurve(norm.shape, record.heights), norm)

    def _is_the_papers(self, system: System, equation: EquationTraits) -> bool:
        return system.is_the_papers and not equation.changed

    def _layer_field(self, system: System, z: Array) -> Array:
        return system.poisson_boltzmann.slope(z)

    def _is_compact(self, system: System) -> bool:
        return False

    def _find_curve(self, solves: HeightSolves, tol: float) -> ExcessCurve:
        norm = solves.norm

        def curve_with(pending: Array, accuracy: float) -> ExcessCurve:
            return ExcessCurve(norm.shape, solves.in_poisson_boltzmann(pending, accuracy))

        return solve_until_smooth(curve_with, norm, tol, tol / norm.solve_margin)


class SelfConsistent(ByTestCharges):
    """Each test charge is in the very density that all of them together give.

    In a reservoir at valence 1, the co-ions are as strongly correlated as the counterions, and
    have the same images. So there every species gets the counterions' excess chemical potential.
    """

    name = CLOSURE
    open_end = OpenSelfConsistent

    #: Near this Ξ, the layer turns from that of Poisson-Boltzmann theory into n = exp(-z).
    CROSSOVER = 30

    def density(self, system: System, record: Record) -> Density:
        """Draw the curve through the stored solves, in the model that made them."""
        norm = self._stored_norm(system, record)
        shared = record.diagnostics.coions_share_excess
        curve, mean_field = own_layer(
            norm.shape, record.heights, coions_share_excess=shared, gain=record.diagnostics.gain
        )
        return SelfConsistentDensity(curve, norm, mean_field, coions_share_excess=shared)

    def _is_the_papers(self, system: System, equation: EquationTraits) -> bool:
        return False

    def _layer_field(self, system: System, z: Array) -> Array:
        """Return the field 2 exp(-z) of the layer at strong coupling, faded out at weak."""
        return 2 * np.exp(-z) * system.xi / (system.xi + self.CROSSOVER)

    def _is_compact(self, system: System) -> bool:
        return hole_size(system.xi) > LAYER_THICKNESS

    def _coions_share_excess(self, system: System) -> bool:
        return system.electrolyte.symmetric

    def _find_curve(self, solves: HeightSolves, tol: float) -> ExcessCurve:
        norm = solves.norm
        assert isinstance(norm, BindingNorm)
        shared = self._coions_share_excess(norm.shape.system)
        search = FixedPoint(solves, norm, coions_share_excess=shared)
        accuracy = tol / (norm.solve_margin * LEAST_GAIN)
        return solve_until_smooth(search.curve, norm, tol, accuracy)


def _advice(request: ProfileRequest, reached: float) -> list[str]:
    """List what the user can change when a profile does not converge, and would not be refused."""
    system = request.system
    ideas = []
    if system.wall.touches_ions:
        ideas.append("a gap of the ions' radius")
    if request.strategy.method.term:
        ideas.append("naming every jump of the term")
    if system.reservoir:
        ideas.append("a lower concentration")
    if request.tol < LOOSEST_TOL and (reached < LOOSEST_TOL or not ideas):
        ideas.append("a looser tol")

    if _is_plain(request.strategy) and system.xi <= STRONGEST_COUPLING:
        if system.reservoir:
            ideas.append('the closure "hnc" with a diameter for the ions')
        elif not support.obstacle("hnc", system.traits):
            ideas.append('the closure "hnc"')
    return ideas


def _is_plain(strategy: RefinementStrategy) -> bool:
    """Say whether the user chose no equation, cells or assembly. HNC would refuse those."""
    method = strategy.method
    return method.standard and method.assembly != "skfem" and strategy.cells != "triangles"
