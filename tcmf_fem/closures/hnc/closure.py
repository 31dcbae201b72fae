"""The HNC closure. It solves for all pairs at once, and not for one test charge at a time."""

import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from ...base import limits
from ...base.arrays import Array
from ...base.errors import ConvergenceError, InputError
from ...base.threads import one_blas_thread
from ...hnc.bulk import bulk_of
from ...hnc.panels import to_series
from ...hnc.solver import LEVELS, Smooth, Solved, refinements
from ...physics.mean_field import MeanField
from ...physics.system import System
from ...physics.units import Length
from ...solving.adaptive import Strategy
from ..density import MEAN_FIELD, Density, solve_in
from ..interface import Closure, Heights, ProfileDiagnostics, Record, Request
from ..tails import Conductor, Ended, Tail
from .neighbours import Neighbours

#: An error is this many times the change from the resolution before.
SAFETY = 2
#: The iteration's residual is this share of ``tol``. It may cause errors this many times as large.
RESIDUAL, AMPLIFICATION = 1 / 300, 10


class Excess:
    """μ at one resolution, a polynomial on each panel, with the layer of ions that feel it."""

    def __init__(self, system: System, stored: dict[str, Any]) -> None:
        self.system, self.top, self.pull = system, stored["top"], stored["pull"]
        self.bulk_pressure: float = stored["bulk_pressure"]
        self.edges: Array = np.array([z for z in stored["edges"] if z <= self.top])
        values = np.array(stored["excess"])
        self._series = values @ to_series(values.shape[-1]).T
        self.tail: Tail = Ended(0.0, 0.0)
        self.layer = self._layer()
        for _ in range(0 if math.isnan(self.layer.b) else 2):  # the tail needs b, and changes it
            b = max(self.layer.b, 1e-3)
            self.tail = Conductor.matched(
                system.xi, b, self.top, float(self._at(0, np.array(self.top)))
            )
            self.layer = self._layer()

    def excess_free_energy(self, z: Array) -> Array:
        return self._regular(0, z) + self._image(z)

    def excess_force(self, z: Array) -> Array:
        inside = self._at(0, z, derivative=1) + self.system.near_image(z, self.top)[1]
        return np.where(z > self.top, self.tail.excess_force(np.maximum(z, self.top)), inside)

    def _image(self, z: Array) -> Array:
        return self.system.near_image(z, self.top)[0]

    def _regular(self, species: int, z: Array) -> Array:
        found, beyond = np.array(self._at(species, z)), z > self.top * (1 + 1e-12)
        found[beyond] = self.tail.excess_free_energy(z[beyond])
        return found

    def _at(self, species: int, z: Array, derivative: int = 0) -> Array:
        z = np.clip(z, min(self.system.electrolyte.contacts[species], self.top), self.top)
        panel = np.searchsorted(self.edges[1:-1], z, "right")
        half = np.diff(self.edges)[panel] / 2
        series = np.moveaxis(
            legendre.legder(self._series[species], derivative, axis=1)[panel], -1, 0
        )
        return (
            legendre.legval((z - self.edges[panel]) / half - 1, series, tensor=False)
            / half**derivative
        )

    def _layer(self) -> MeanField:
        system = self.system
        excess = [partial(self._regular, s) for s in range(len(self._series))]
        parts = system.xi, system.geometry, system.electrolyte, system.least_height
        layer = MeanField(*parts, excess, self._image, self.edges.tolist())
        layer.closure = HypernettedChain.name
        return layer


class Refined(Density):
    """The finer of two resolutions. Errors come from their difference, as its envelope."""

    def __init__(self, fine: Excess, coarse: Excess, residual: float) -> None:
        super().__init__(fine.system, fine, fine.layer)
        self._fine, self._coarse, self._floor = fine, coarse, AMPLIFICATION * residual + MEAN_FIELD
        self._probes = fine.edges[:-1, None] + np.diff(fine.edges)[:, None] * np.linspace(
            1e-9, 1 - 1e-9, 13
        )
        self.b_error = self._b_error() if not math.isnan(fine.layer.b) else 0.0
        #: The pair functions, while they are at hand.
        self.solved: Solved | None = None

    def log_densities_error(self, z: Array) -> Array:
        return self._on_panels(self._log_errors, z) + self._floor + self._tail_error(z)

    def potential_error(self, z: Array) -> Array:
        change = self._envelope(lambda x: x.layer.potential(self._probes))
        return self._on_panels(change, z) + self._floor + self._tail_error(z)

    def slope_error(self, z: Array) -> Array:
        change = self._on_panels(self._envelope(lambda x: x.layer.slope(self._probes)), z)
        return (change * (z <= self._fine.top)) + self.potential_error(z) * self._screening(z)

    def force_error(self, z: Array) -> Array:
        def force(x: Excess) -> Array:
            reached = self._probes.clip(0)  # smaller ions come closer than the counterions
            return x.excess_force(reached) + x.layer.slope(reached)

        near = self.system.geometry.fold(z)[0]
        inside = self._on_panels(self._envelope(force) + self._floor / np.diff(self._fine.edges), z)
        beyond = self._fine.tail.relative_error * np.abs(
            self._fine.tail.excess_force(np.maximum(near, self._fine.top))
        )
        return self.slope_error(z) + np.where(near <= self._fine.top, inside, beyond)

    def _b_error(self) -> float:
        b, xi = self._fine.layer.b, self.system.xi
        tail = self._fine.tail.relative_error * xi
        return (
            SAFETY * abs(b - self._coarse.layer.b)
            + abs(b) * float(self._log_errors[0, -1] / 2 + self._floor)
            + tail
        )

    def pressure(self) -> tuple[float, float]:
        """Each of its two parts has an error of its own, so that they cannot cancel by chance."""
        middle = np.array(self._fine.top)
        n, error = np.exp(self.layer.log_densities(middle)), self.log_densities_error(middle)
        pull = self._fine.pull + self.bulk_pressure
        pull_error = SAFETY * abs(self._fine.pull - self._coarse.pull) + abs(pull) * float(
            error.max()
        )
        return float(n.sum() + self._fine.pull), float(n @ error + pull_error)

    @property
    def bulk_pressure(self) -> float:
        return self._fine.bulk_pressure

    @property
    def reached(self) -> float:
        """The tightest ``tol`` that the errors meet."""
        n = np.exp(self.layer.log_densities(self._probes))
        errors = [(n * self.log_densities_error(self._probes)).max() / n.max()]
        if self.system.reservoir:  # relative to 1 kT/e and the potential itself
            scale = (
                1 / np.abs(self.system.electrolyte.charges).min()
                + np.abs(self.layer.potential(self._probes)).max()
            )
            errors.append(self.potential_error(self._probes).max() / scale)
        if self.system.geometry.bounded:
            # Far apart, P is a small difference of terms at the midplane, and those set its scale.
            terms = n[:, -1, -1].sum() + abs(self._fine.pull + self.bulk_pressure)
            errors.append(self.pressure()[1] / min(max(n.max(), 1), 5 * terms))
        return float(max(errors))

    @cached_property
    def _log_errors(self) -> Array:
        return self._envelope(lambda x: x.layer.log_densities(self._probes).clip(-600))

    def _tail_error(self, z: Array) -> Array:
        """Far above one plate, μ is taken from a tail or as 0. That matters less further in."""
        fine, top = self._fine, np.array(self._fine.top)
        if self.system.geometry.bounded:
            return np.zeros(z.shape)
        error = SAFETY * fine.tail.relative_error * abs(fine.tail.excess_free_energy(top))
        error += SAFETY * abs(fine.excess_free_energy(top) - fine.tail.excess_free_energy(top))
        return error * np.clip(z / top, 0, 1)

    def _envelope(self, function: Any) -> Array:
        """On each panel. A difference may vanish by chance, so the neighbours' count as well."""
        change = np.abs(function(self._fine) - function(self._coarse)).max(axis=-1)
        padded = np.pad(change, [(0, 0)] * (change.ndim - 1) + [(1, 1)])
        return SAFETY * np.maximum(change, np.maximum(padded[..., 2:], padded[..., :-2]) / 2)

    def _on_panels(self, values: Array, z: Array) -> Array:
        return values[..., np.searchsorted(self._fine.edges[1:-1], self.system.geometry.fold(z)[0])]


class HypernettedChain(Closure):
    name, in_a_row = "hnc", 3

    def check(self, system: System, strategy: Strategy) -> None:
        super().check(system, strategy)
        if system.xi > 1e4:
            raise InputError(f'with the closure "hnc", xi must be 10000 or less; got {system.xi:g}')
        if not strategy.method.standard:
            raise InputError(
                'a term or an edited form is not supported in the closure "hnc", '
                "which does not use the forms"
            )
        if strategy.cells == "triangles" or strategy.method.assembly == "skfem":
            raise InputError(
                'cells and assembly are not supported in the closure "hnc", which has no mesh; '
                "p.solve takes them"
            )

    def results(self, system: System) -> list[str]:
        return super().results(system) + ["contact_residual"] * (not system.wall.contrast)

    def tolerance(self, tol: float | None, system: System, strategy: Strategy) -> float:
        usual = 1e-3 if system.electrolyte.sized else 1e-4
        return limits.number(
            "tol", usual if tol is None else tol, 1e-5, 1e-2, ' with the closure "hnc"'
        )

    def solve(self, request: Request) -> Record:
        return self.solve_from(request, None)[0]

    @one_blas_thread()
    def prepare(self, system: System) -> None:
        if system.reservoir:
            bulk_of(system.xi, system.electrolyte)

    def solve_each(self, requests: Iterable[Request]) -> Iterator[Record]:
        start = None
        for request in requests:
            record, start = self.solve_from(request, start)[::2]
            yield record

    @one_blas_thread()
    def solve_from(self, request: Request, start: Smooth | None) -> tuple[Record, Solved, Smooth]:
        """With the pair functions, and a start for a neighbouring system."""
        system, tol, began = request.system, request.tol, time.perf_counter()
        levels: list[dict[str, Any]] = []
        excesses, reached, rounds = [], math.inf, 0
        try:
            for solved in refinements(system, RESIDUAL * tol, start):
                start = start if levels else solved.smooth  # the coarsest
                levels.append(_stored(solved))
                excesses.append(Excess(system, levels[-1]))
                rounds += solved.equations.rounds
                if request.progress:
                    request.progress(len(levels), min(len(levels) + 1, LEVELS))
                if len(levels) > 1:
                    density = Refined(excesses[-1], excesses[-2], RESIDUAL * tol)
                    if (reached := min(reached, density.reached)) <= tol:
                        break
            else:
                raise ConvergenceError("no finer resolution is left; try a looser tol")
        except (ConvergenceError, InputError) as error:
            if reached == math.inf:
                raise
            raise ConvergenceError(
                f"asked for tol = {tol:g} but reached only {reached:.1e}: {error}", reached
            ) from None
        e = solved.equations
        z = e.z[(e.species == 0) & (e.z < e.top)]
        heights = Heights(
            z,
            density.curve.excess_force(z),
            density.force_error(z),
            density.curve.excess_free_energy(z),
            density.free_energy_error(z),
        )
        how = ProfileDiagnostics(
            "none",
            len(z),
            solved.x.size,
            0,
            0.0,
            time.perf_counter() - began,
            "none",
            rounds,
            shape="none",
        )
        assert start
        return (
            Record(heights, how, {"resolutions": levels[-2:], "residual": RESIDUAL * tol}),
            solved,
            start,
        )

    def density(self, system: System, record: Record) -> Refined:
        coarse, fine = (Excess(system, stored) for stored in record.more["resolutions"])
        return Refined(fine, coarse, record.more["residual"])

    def around(
        self,
        density: Density,
        tol: float,
        z0: Length,
        wanted: float | None,
        options: dict[str, Any],
    ) -> Any:
        """The pair functions are too large to store, so they are solved for again, once."""
        assert isinstance(density, Refined)
        system, z0 = density.system, density.system.height(z0)
        if density.solved is None:
            density.solved = self.solve_from(Request(system, tol, Strategy()), None)[1]
        if system.geometry.fold(np.array(z0))[0] > density.solved.equations.top:
            raise InputError(
                f"z0 must be at most {system.shown(density.solved.equations.top)} in this profile"
            )
        if system.electrolyte.sized:
            if options or wanted is not None:
                raise InputError(
                    "with a diameter, p.solve reads the profile's pair functions, and takes only z0"
                )
            return Neighbours(density, density.solved, z0, tol)
        s = solve_in(density, max(tol, 1e-4), z0, wanted, options, density.solved.tau(z0))
        # With τ, the minimum of the energy is not the chemical potential.
        z = np.array(z0)
        return replace(
            s,
            excess_free_energy=float(density.excess_free_energy(z)),
            free_energy_error=float(density.free_energy_error(z)),
        )


def _stored(solved: Solved) -> dict[str, Any]:
    e = solved.equations
    excess = np.zeros(e.panels.present.shape)
    excess[e.panels.present] = solved.excess
    return {
        "edges": e.panels.edges.tolist(),
        "top": float(e.top),
        "excess": excess.tolist(),
        "pull": e.pull_across(solved.x) if e.system.geometry.bounded else 0.0,
        "bulk_pressure": e.bulk.pressure if e.bulk else 0.0,
    }
