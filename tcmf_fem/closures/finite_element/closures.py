"""The two closures that solve a test charge at each height, by finite elements."""

import math
import time
from abc import abstractmethod
from functools import partial
from typing import Any

import numpy as np

from ...base import limits, workers
from ...base.arrays import Array
from ...base.errors import ConvergenceError, InputError
from ...base.threads import one_blas_thread
from ...fem import equation
from ...physics.mean_field import MeanField
from ...physics.problem import Problem
from ...physics.system import System
from ...physics.units import Length
from ...solving.adaptive import Strategy
from ...solving.solution import Solution
from ..density import Density, solve_in
from ..interface import Closure, Heights, ProfileDiagnostics, Record, Request
from ..tails import Conductor, Ended, Fading, SecondOrder, Tail
from .curve import Curve
from .density import Interpolated
from .fixed_point import LEAST_GAIN, FixedPoint
from .height_map import hole_size
from .heights import solve_until_smooth
from .scales import ForceScales, binding
from .solves import Solves

WIDEST_SLIT = 1e3
Jumps = tuple[float, ...] | None


class ByTestCharges(Closure):
    def check(self, system: System, strategy: Strategy) -> None:
        super().check(system, strategy)
        if system.xi > 1e4 and not (self._is_relative(system) and strategy.method.standard):
            raise InputError(
                f"beyond the paper's plate, equation and closure, xi must be 10000 or less; "
                f"got {system.xi:g}"
            )
        if WIDEST_SLIT < 2 * system.geometry.mirror < math.inf:
            raise InputError(
                f"separation must be at most {system.shown(WIDEST_SLIT)} in this closure; "
                f'got {system.shown(system.top)}. The closure "hnc" goes a hundred times as far'
            )

    def tolerance(self, tol: float | None, system: System, strategy: Strategy) -> float:
        slow = not strategy.method.standard or strategy.cells == "triangles"
        return limits.tolerance(1e-4 if slow and tol is None else tol, system.chart.curved)

    @one_blas_thread()
    def solve(self, request: Request) -> Record:
        (system, tol, strategy, progress, jobs), began = request, time.perf_counter()
        method = strategy.method
        jumps = None if method.standard else tuple(method.term.jumps if method.term else ())
        scales = self._scales(system, self._last_height(request), jumps)
        with workers.mapping(1 if equation.patched() else jobs) as mapped:
            solves = Solves(scales, strategy, progress, mapped)
            try:
                curve, rounds = self._curve(solves, tol)
            except ConvergenceError as error:
                raise ConvergenceError(
                    f"{error}. {_advice(system, strategy)}", error.reached
                ) from None
        solved = list(solves.latest.values())
        diagnostics = ProfileDiagnostics(
            mesher=solved[0].mesher,
            solves=len(solved),
            most_unknowns=max(x.field.u.size for x in solved),
            newton_steps=solves.newton_steps,
            neutrality_error=max(x.neutrality_error for x in solved),
            seconds=time.perf_counter() - began,
            assembly=solved[0].assembly,
            rounds=rounds,
            gain=curve.gain,
            shape=strategy.cells,
            equation=method.fingerprint,
        )
        return Record(curve.heights, diagnostics, {} if jumps is None else {"jumps": list(jumps)})

    def around(
        self,
        density: Density,
        tol: float,
        z0: Length,
        wanted: float | None,
        options: dict[str, Any],
    ) -> Solution:
        return solve_in(density, tol, z0, wanted, options)

    def _stored_scales(self, system: System, record: Record) -> ForceScales:
        jumps = tuple(record.more["jumps"]) if "jumps" in record.more else None
        return self._scales(system, float(record.heights.z[-1]), jumps)

    def _last_height(self, request: Request) -> float:
        """Where the system ends, or from where a tail is accurate enough."""
        system, tol, method = request.system, request.tol, request.strategy.method
        if system.geometry.bounded:
            return system.geometry.end
        if system.reservoir:
            return (5 - math.log(tol)) * system.electrolyte.debye_length + 2 * math.sqrt(system.xi)
        if method.standard:
            return self._tail_start(system, tol)
        far = method.posed(Problem(system, 1e6))
        return Fading.start(system.xi, tol * binding(system.xi) / 10, far.screening) + 3 * max(
            far.planes
        )

    def _tail(self, scales: ForceScales, heights: Heights, b: float = 1.0) -> Tail:
        system, last = (
            scales.system,
            (scales.last, heights.excess_force[-1], heights.force_error[-1]),
        )
        if system.geometry.bounded:
            return Ended(
                heights.excess_free_energy[-1] - float(scales.image_energy(np.array(scales.last))),
                0.0,
            )
        if system.reservoir:  # what is left decays within a few Debye lengths
            return Ended(0.0, 3 * system.electrolyte.debye_length * (abs(last[1]) + last[2]))
        return Fading(*last) if scales.jumps is not None else self._open_tail(system.xi, b, last)

    def _is_relative(self, system: System) -> bool:
        return False

    @abstractmethod
    def _scales(self, system: System, last: float, jumps: Jumps) -> ForceScales: ...

    @abstractmethod
    def _curve(self, solves: Solves, tol: float) -> tuple[Curve, int]:
        """With the number of rounds that it took."""

    @abstractmethod
    def _tail_start(self, system: System, tol: float) -> float: ...

    @abstractmethod
    def _open_tail(self, xi: float, b: float, last: tuple[float, float, float]) -> Tail: ...


class Paper(ByTestCharges):
    """Each test charge is in the Poisson-Boltzmann layer, and the density is normalised after."""

    name, lacks = "paper", ("b",)

    def density(self, system: System, record: Record) -> Density:
        scales = self._stored_scales(system, record)
        return Interpolated(
            Curve(scales, record.heights, self._tail(scales, record.heights)), system.reference
        )

    def _is_relative(self, system: System) -> bool:
        return system.is_the_papers

    def _scales(self, system: System, last: float, jumps: Jumps) -> ForceScales:
        relative = self._is_relative(system) and jumps is None
        return ForceScales(system, last, relative, system.poisson_boltzmann.slope, False, jumps)

    def _curve(self, solves: Solves, tol: float) -> tuple[Curve, int]:
        scales = solves.scales

        def curve_with(pending: Array, accuracy: float) -> Curve:
            heights = solves.in_mean_field(pending, accuracy)
            return Curve(scales, heights, self._tail(scales, heights))

        return solve_until_smooth(curve_with, scales, tol, tol / (4 if scales.relative else 3)), 0

    def _tail_start(self, system: System, tol: float) -> float:
        return SecondOrder.start(system.xi, tol) + 100 * system.wall.gap * bool(
            system.wall.contrast
        )

    def _open_tail(self, xi: float, b: float, last: tuple[float, float, float]) -> Tail:
        return SecondOrder(xi, *last)


class SelfConsistent(ByTestCharges):
    """Each test charge is in the very density that all of them together give."""

    name = "self-consistent"

    def density(self, system: System, record: Record) -> Density:
        scales = self._stored_scales(system, record)
        return Interpolated(*self._relaxed(scales, record.heights, record.diagnostics.gain))

    def _scales(self, system: System, last: float, jumps: Jumps) -> ForceScales:
        field = partial(_layer_field, system.xi)
        return ForceScales(system, last, False, field, hole_size(system.xi) > 2, jumps)

    def _curve(self, solves: Solves, tol: float) -> tuple[Curve, int]:
        search = FixedPoint(solves, partial(self._relaxed, solves.scales))
        return solve_until_smooth(
            search.curve, solves.scales, tol, tol / (3 * LEAST_GAIN)
        ), search.rounds

    def _relaxed(
        self, scales: ForceScales, heights: Heights, gain: float
    ) -> tuple[Curve, MeanField]:
        """The curve, and the layer of ions that feel it. The curve's tail needs that layer's b."""
        system = scales.system
        b = math.exp(np.clip(-heights.excess_free_energy[0] / 2, 0, 200))
        for _ in range(2):
            curve = Curve(scales, heights, self._tail(scales, heights, b), gain)
            parts = system.xi, system.geometry, system.electrolyte, scales.first
            layer = MeanField(
                *parts,
                [curve.regular_free_energy],
                scales.image_energy,
                scales.jumps or (),
                scales.jumps is None,
            )
            if math.isnan(layer.b):
                break
            b = max(layer.b, 1e-3)
        layer.closure = self.name
        return curve, layer

    def _tail_start(self, system: System, tol: float) -> float:
        return Conductor.start(system.xi, tol * binding(system.xi) / 8)

    def _open_tail(self, xi: float, b: float, last: tuple[float, float, float]) -> Tail:
        return Conductor(xi, b, *last)


def _layer_field(xi: float, z: Array) -> Array:
    """That of n = exp(-z), which the layer becomes from about Ξ = 30."""
    return 2 * np.exp(-z) * xi / (xi + 30)


def _advice(system: System, strategy: Strategy) -> str:
    ideas = ["a gap of the ions' radius"] * system.wall.touches_ions
    ideas += ["naming every jump of the term"] * (not strategy.method.standard)
    if system.reservoir:
        ideas += ["a lower concentration"] + ["ions with a diameter"] * (not system.chart.curved)
    return f"Try {', or '.join(ideas or ['a looser tol'])}"
