"""Solving a profile over a pattern in *stages*, until its errors meet ``tol``.

Each stage has more cosines, places and heights than the one before, and elements of a higher
degree. So the difference between the last two is the error of the last, from every source at once.

The *cosines* are the terms of a series over the plane, and the *places* are the points (x₀, y₀) at
which test charges are solved. A series of μ has as many cosines as places.
"""

import math
import time
from dataclasses import replace

import numpy as np

from ...base.anderson import Anderson
from ...base.errors import ConvergenceError
from ...base.threads import one_blas_thread
from ...closures.interface import Heights, ProfileDiagnostics, ProfileRequest, Record
from ...fem.tensor.axis import Axis
from .charges import ChargeGrid
from .cosines import Cosines
from .errors import LayerErrors
from .excess import LocalExcess
from .layer import Layer, elements_in_z, solve_layer
from .plate import PatternedPlate

MOST_STAGES = 7
#: A stage with more places than this over a quarter of the lattice's cell would take an hour.
MOST_PLACES = 32**2
MOST_ITERATIONS = 60
#: The first stage resolves μ at the plate to about this many kT, with at most so many more places.
FIRST_TOL = 0.02
MOST_SHARPNESS = 12
#: What μ still changes in one iteration is taken to leave this many times as much in ln n.
GAIN = 4
#: The iteration ends when that is below this fraction of ``tol``.
SETTLED = 0.15


class Stages:
    """The work on one profile.

    Args:
        own_field: Whether the potential is solved again with μ, until the two agree. Otherwise it
            stays that of Poisson-Boltzmann theory, as in the paper's closure.
    """

    def __init__(self, request: ProfileRequest, *, own_field: bool) -> None:
        assert isinstance(request.system, PatternedPlate)
        self._plate = request.system
        self._request = request
        self._own_field = own_field
        self._done = 0
        self._iterations = 0
        self._newton_steps = 0

    @one_blas_thread()
    def record(self) -> Record:
        """Go through the stages, and keep what rebuilds the last one's layer."""
        began = time.perf_counter()
        tol = self._request.tol
        coarser, sharpness = self._first_stage()
        for stage in range(1, MOST_STAGES):
            charges = ChargeGrid(self._plate, stage, self._request.strategy, sharpness)
            if stage > 1 and math.prod(charges.places.shape) > MOST_PLACES:
                break
            layer, change = self._solve(charges, stage, coarser, tol)
            # Without its own field, the density is made neutral by normalising it afterwards.
            errors = LayerErrors.between(
                layer, coarser, unsettled=GAIN * change, normalised=not self._own_field
            )
            reached = float(np.expm1(errors.local.max()))
            if reached <= tol:
                diagnostics = self._diagnostics(charges, time.perf_counter() - began)
                return _record_of(layer, errors, diagnostics)
            coarser = layer
        raise ConvergenceError(
            f"asked for tol = {tol:g}, but this pattern's profile reached only {reached:.1e} at "
            "the finest resolution; try a looser tol or a smoother pattern",
            reached,
        )

    def _first_stage(self) -> tuple[Layer, int]:
        """Add places until they resolve μ at the plate, which is cheapest in this stage.

        Return the layer, and the *sharpness*: how many places each axis gained. Later stages
        keep those.
        """
        layer = None
        for sharpness in range(0, MOST_SHARPNESS + 1, 2):
            charges = ChargeGrid(self._plate, 0, self._request.strategy, sharpness)
            layer, _ = self._solve(charges, 0, layer, tol=FIRST_TOL)
            assert layer.excess is not None
            at_plate = layer.excess(np.zeros(1))
            # These are the last ones along x. Sites have the same along y, and stripes have none.
            last_cosines = np.abs(at_plate[-1, :]).sum()
            if last_cosines < FIRST_TOL:
                break
        assert layer is not None
        return layer, sharpness

    def _solve(
        self, charges: ChargeGrid, stage: int, start: Layer | None, tol: float
    ) -> tuple[Layer, float]:
        """Return a stage's layer, and by how much another iteration would change its μ."""
        plate = self._plate
        places, _ = charges.places.shape
        cosines = plate.cosines(2 * places)  # n is sharper than μ
        charge = plate.charge(cosines)
        axis = elements_in_z(plate.finest_scale, degree=5 + stage)
        earlier = start.excess if start and self._own_field else None
        layer = solve_layer(cosines, charge, axis, earlier, start)
        excess = self._excess_in(layer, charges)
        if not self._own_field:
            return replace(layer, excess=excess), 0.0

        goal = tol
        if earlier:  # a stage that differs much from the one before will not be the last
            goal = max(goal, _largest_gap(excess, earlier, charges.places) / 4)
        mixing = Anderson(excess.solved.size, memory=8, mixing=1)
        for _ in range(MOST_ITERATIONS):
            self._iterations += 1
            layer = solve_layer(cosines, charge, axis, excess, start=layer)
            renewed = self._excess_in(layer, charges)
            change = _largest_gap(renewed, excess, charges.places)
            if GAIN * change <= SETTLED * goal:
                return layer, change
            residual = renewed.solved - excess.solved
            excess = replace(excess, solved=mixing.next(excess.solved, residual))
        raise ConvergenceError(
            f"the self-consistent closure found no solution over this pattern in {MOST_ITERATIONS} "
            'iterations; try a weaker coupling, or the closure "paper"'
        )

    def _excess_in(self, layer: Layer, charges: ChargeGrid) -> LocalExcess:
        """Solve all test charges in a layer, and report the progress."""
        planned = self._done + charges.count

        def solved_one() -> None:
            self._done += 1
            if self._request.progress:
                self._request.progress(self._done, planned)

        before = charges.newton_steps
        excess = charges.excess_in(layer, solved_one)
        self._newton_steps += charges.newton_steps - before
        return excess

    def _diagnostics(self, charges: ChargeGrid, seconds: float) -> ProfileDiagnostics:
        """Describe the last stage's meshes. Steps, iterations and seconds are over all stages."""
        used = list(charges.discretisations.values())
        tools = used[0]
        return ProfileDiagnostics(
            mesher=tools.mesher,
            solves=len(used),
            most_unknowns=max(each.unknowns for each in used),
            newton_steps=self._newton_steps,
            neutrality_error=charges.neutrality_error,
            seconds=seconds,
            assembly=tools.assembly,
            rounds=self._iterations,
            gain=GAIN if self._own_field else 1,
        )


def _largest_gap(ours: LocalExcess, theirs: LocalExcess, places: Cosines) -> float:
    """Compare two μ at these places, and at the heights of the first."""
    gaps = places.values(ours(ours.heights)) - places.values(theirs(ours.heights))
    return float(np.abs(gaps).max())


def _record_of(layer: Layer, errors: LayerErrors, diagnostics: ProfileDiagnostics) -> Record:
    """Keep μ, the resolution of the layer, and its errors. ``Heights`` gets the mean of μ."""
    excess = layer.excess
    assert excess is not None
    z = excess.heights
    free_energy, force = excess.solved[:, 0, 0, :]  # the term G = 0, at each height
    heights = Heights(
        z=z,
        excess_force=force,
        force_error=np.interp(z, errors.z, errors.force),
        excess_free_energy=free_energy,
        free_energy_error=np.interp(z, errors.z, errors.excess),
    )
    more = {
        "excess": excess.solved.tolist(),
        "scale": excess.scale,  # μ is interpolated in ln(z + scale)
        "cosines": layer.cosines.shape[0],
        "lines": layer.axis.lines.tolist(),
        "degree": layer.axis.degree,
        "errors": errors.stored(),
    }
    return Record(heights, diagnostics, more)


def restore_layer(plate: PatternedPlate, record: Record, *, own_field: bool) -> Layer:
    """Solve a record's layer again from its μ, which takes no test charge."""
    more = record.more
    excess = LocalExcess(record.heights.z, more["scale"], np.array(more["excess"], dtype=float))
    cosines = plate.cosines(more["cosines"])
    axis = Axis(np.array(more["lines"]), more["degree"], radial=False)
    layer = solve_layer(cosines, plate.charge(cosines), axis, excess if own_field else None)
    return replace(layer, excess=excess)
