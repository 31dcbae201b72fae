"""The test charges of a profile: a grid of places at each of a row of heights."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...base.arrays import Array
from ...base.errors import ConvergenceError
from ...fem.interface import Discretisation, Guess
from ...fem.level import Level
from ...meshing.first_grid import initial_grid
from ...physics.problem import Problem
from ...solving.adaptive import RefinementStrategy
from .cosines import Cosines
from .excess import LocalExcess
from .layer import Layer
from .plate import PatternedPlate
from .rings import PlaneAverage, RingAverage

# The first stage's resolution. These numbers affect only speed, since the errors come from
# comparing two stages. With them, most profiles meet the default ``tol`` in the second.

#: The ``tol`` for which a mesh is made, and the accuracy of Newton's method, whose square μ has.
MESH_TOL, NEWTON_ACCURACY = 1e-3, 4e-3
#: The step between heights in ln z. Each stage shortens it by this factor too.
STEP = 0.7
#: Every place is solved up to this fraction of period + √Ξ. It grows by a factor in each stage.
REACH, REACH_GROWTH = 0.3, 1.3
#: The hole closes between these multiples of √Ξ.
CLOSING = (0.35, 1.4)


class ChargeGrid:
    """The test charges of one stage of refinement. Each stage makes every error a few times less.

    The charges at one height share a mesh. Each starts from its own last field, and with its
    neighbour's Jacobian.

    Args:
        sharpness: How many further places each axis has, since correlations can
            gather the ions more tightly than the pattern alone does.

    Attributes:
        places: The cosines of μ. Higher up, where the pattern dies, fewer of them are solved.
        discretisations: That of each height.
    """

    def __init__(
        self, plate: PatternedPlate, stage: int, strategy: RefinementStrategy, sharpness: int = 0
    ) -> None:
        self._plate = plate
        self._strategy = strategy
        self._degree = 3 + stage
        self._points = self._degree + 3
        self._mesh_tol = MESH_TOL / 3**stage
        self._accuracy = NEWTON_ACCURACY / 2**stage
        self._reach = REACH * REACH_GROWTH**stage * (plate.period + math.sqrt(plate.xi))
        self._scale = min(2 * plate.finest_scale, plate.xi)  # a weak charge's hole is Ξ wide

        needed, _ = plate.cosines_for(decay=3 + 2 * stage).shape
        self.places = plate.cosines(max(needed, 3 + stage) + sharpness)
        last = 10 * 2**stage * (3 + plate.xi + plate.period)
        self.heights = self._heights(STEP ** (1 + stage), last)

        self.newton_steps = 0
        self.neutrality_error = 0.0
        self.discretisations: dict[float, Discretisation] = {}
        # Only fields are kept from one layer to the next. The matrices would take gigabytes.
        self._guesses: dict[float, Guess] = {}
        self._fields: dict[tuple[float, int, int], Array] = {}

    @property
    def count(self) -> int:
        """The number of test charges."""
        return sum(len(_distinct(self._places_at(z0))) for z0 in self.heights)

    def excess_in(self, layer: Layer, solved_one: Callable[[], None]) -> LocalExcess:
        """Solve every test charge in this layer, and call ``solved_one`` after each."""
        self.neutrality_error = 0.0
        rows = [self._solve_at(z0, layer, solved_one) for z0 in self.heights.tolist()]
        return LocalExcess(self.heights, self._scale, np.einsum("hxyq->qxyh", rows))

    def _solve_at(self, z0: float, layer: Layer, solved_one: Callable[[], None]) -> Array:
        """Return the coefficients of μ and ∂μ/∂z at one height, as [along x, along y, quantity]."""
        plate = self._plate
        places = self._places_at(z0)
        along_x, along_y = places.places
        values = np.zeros((*places.shape, 2))
        level = None
        for i, j in _distinct(places):
            rings = RingAverage(layer, plate.xi, along_x[i], along_y[j])
            problem = Problem(plate, z0, rings if len(along_x) > 1 else PlaneAverage(layer))
            if level is None:
                level = self._first_solve(problem)
            else:
                own_field = self._fields.get((z0, i, j), level.minimum.u)
                level.minimum = replace(level.minimum, u=own_field)
                level.set_background(problem, self._accuracy)
            self._fields[z0, i, j] = level.minimum.u
            values[i, j] = level.values.free_energy, level.values.force
            if len(along_y) > 1:
                values[j, i] = values[i, j]
            solved_one()

        assert level is not None
        self.newton_steps += len(level.iterations)
        self.neutrality_error = max(self.neutrality_error, level.neutrality_error)
        return self.places.resized(places.coefficients(values))

    def _places_at(self, z0: float) -> Cosines:
        """Thin out the places with height, until a single one stands for the plane."""
        most, _ = self.places.shape
        return self._plate.cosines(math.ceil(most / max(z0 / self._reach, 1)))

    def _heights(self, step: float, last: float) -> Array:
        """Space the heights evenly in ln(z + scale), but closer around √Ξ.

        There the hole closes, within a fraction of about Ξ^(-1/3) of the height.
        """
        xi = self._plate.xi
        span = math.log1p(last / self._scale)
        t = np.linspace(0, span, 1 + math.ceil(span / step))
        low, high = np.log1p(np.array(CLOSING) * math.sqrt(xi) / self._scale)
        parts = math.ceil(xi ** (1 / 3) / 2.5)
        for start, end in itertools.pairwise(t):
            if start < high and end > low:
                t = np.union1d(t, np.linspace(start, end, parts + 1))
        return self._scale * np.expm1(t)

    def _first_solve(self, problem: Problem) -> Level:
        mesh = initial_grid(problem, self._mesh_tol)
        unknowns = mesh.unknowns(self._degree)
        most = self._strategy.max_unknowns
        if unknowns > most:
            raise ConvergenceError(f"max_unknowns = {most} is too few; it needs {unknowns} or more")
        method = self._strategy.method
        guess = self._guesses.get(problem.z0)
        level = Level(problem, mesh, self._degree, self._points, self._accuracy, method, guess)
        self._guesses[problem.z0] = level.guess()
        self.discretisations[problem.z0] = level.discretisation
        return level


def _distinct(places: Cosines) -> list[tuple[int, int]]:
    """List the places that the symmetry between x and y leaves, each beside the one before."""
    in_x, in_y = places.shape
    pairs = [(i, j) for i, j in itertools.product(range(in_x), range(in_y)) if j <= i]
    return sorted(pairs, key=lambda pair: (pair[0], (-1) ** pair[0] * pair[1]))
