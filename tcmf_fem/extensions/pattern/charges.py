"""The test charges of a profile: a grid of places at each of a row of heights."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...base.arrays import Array
from ...base.errors import ConvergenceError
from ...fem.level import Level
from ...meshing.first_grid import initial_grid
from ...physics.problem import Problem
from ...solving.adaptive import RefinementStrategy
from .cosines import Cosines
from .excess import LocalExcess
from .layer import Layer
from .plate import PatternedPlate
from .rings import PlaneAverage, RingAverage


class ChargeGrid:
    """The test charges of one stage of refinement. Each stage makes every error a few times less.

    The charges at one height share a mesh. Each starts from its own last field, and with its
    neighbour's Jacobian. The numbers that set the resolution affect only speed, since the errors
    come from comparing two stages.

    Args:
        sharpness: How many further places each axis has near the plate, where correlations can
            gather the ions more tightly than the pattern alone does.

    Attributes:
        places: The cosines of μ. Higher up, where the pattern dies, fewer of them are solved.
        levels: The last solve at each height.
    """

    def __init__(
        self, plate: PatternedPlate, stage: int, strategy: RefinementStrategy, sharpness: int = 0
    ) -> None:
        self._plate = plate
        self._strategy = strategy
        self._degree = 3 + stage
        self._mesh_tol = 10.0 ** -(3 + stage / 2)
        self._accuracy = 4e-3 / 2**stage  # of Newton's method; μ has its square
        #: Up to this height, every place is solved.
        self._reach = 0.3 * 1.3**stage * (plate.period + math.sqrt(plate.xi))
        self._scale = min(2 * plate.finest_scale, 1)

        needed, _ = plate.cosines_for(3 + 2 * stage).shape
        self._usual = max(needed, 3 + stage)
        self._further = sharpness
        self.places = plate.cosines(self._usual + self._further)
        self.heights = self._heights(
            step=0.7 ** (1 + stage), last=10 * 2**stage * (3 + plate.xi + plate.period)
        )
        self.levels: dict[float, Level] = {}
        self.newton_steps = 0
        self._fields: dict[tuple[float, float, float], Array] = {}

    @property
    def count(self) -> int:
        """The number of test charges."""
        return sum(len(_distinct(self._places_at(z0))) for z0 in self.heights)

    def excess_in(self, layer: Layer, solved_one: Callable[[], None]) -> LocalExcess:
        """Solve every test charge in this layer, and call ``solved_one`` after each."""
        solved = np.zeros((2, *self.places.shape, len(self.heights)))
        for k, z0 in enumerate(self.heights.tolist()):
            places = self._places_at(z0)
            along_x, along_y = places.places
            values = np.zeros((*places.shape, 2))
            for i, j in _distinct(places):
                level = self._solve(layer, along_x[i], along_y[j], z0, rings=len(along_x) > 1)
                values[i, j] = level.values.free_energy, level.values.force
                if len(along_y) > 1:
                    values[j, i] = values[i, j]
                solved_one()
            coefficients = self.places.resized(places.coefficients(values))
            solved[..., k] = np.moveaxis(coefficients, -1, 0)
        return LocalExcess(self.heights, self._scale, solved)

    def _places_at(self, z0: float) -> Cosines:
        """Thin out the places with height, until a single one stands for the plane."""
        usual = self._usual / max(z0 / self._reach, 1)
        last_wave = 2 * math.pi * self._usual / self._plate.period
        further = self._further * max(1 - last_wave * z0 / 6, 0)  # exp(-6) of them is left there
        return self._plate.cosines(math.ceil(usual + further))

    def _heights(self, step: float, last: float) -> Array:
        """Space the heights evenly in ln(z + scale), but closer around √Ξ.

        There the hole closes, within a fraction of about Ξ^(-1/3) of the height.
        """
        xi = self._plate.xi
        span = math.log1p(last / self._scale)
        t = np.linspace(0, span, 1 + math.ceil(span / step))
        low, high = np.log1p(np.array([0.5, 1.4]) * math.sqrt(xi) / self._scale)
        parts = math.ceil(xi ** (1 / 3) / 2.5)
        for start, end in itertools.pairwise(t):
            if start < high and end > low:
                t = np.union1d(t, np.linspace(start, end, parts + 1))
        return self._scale * np.expm1(t)

    def _solve(self, layer: Layer, x0: float, y0: float, z0: float, *, rings: bool) -> Level:
        plate = self._plate
        background = RingAverage(layer, plate.xi, x0, y0) if rings else PlaneAverage(layer)
        problem = Problem(plate, z0, background)
        level = self.levels.get(z0)
        if level is None:
            level = self.levels[z0] = self._first_solve(problem)
        else:
            own_field = self._fields.get((x0, y0, z0), level.minimum.u)
            level.minimum = replace(level.minimum, u=own_field)
            level.iterations = ()
            level.set_background(problem, self._accuracy)
        self._fields[x0, y0, z0] = level.minimum.u
        self.newton_steps += len(level.iterations)
        return level

    def _first_solve(self, problem: Problem) -> Level:
        mesh = initial_grid(problem, self._mesh_tol)
        unknowns = mesh.unknowns(self._degree)
        most = self._strategy.max_unknowns
        if unknowns > most:
            raise ConvergenceError(f"max_unknowns = {most} is too few; it needs {unknowns} or more")
        points = self._degree + 3
        return Level(problem, mesh, self._degree, points, self._accuracy, self._strategy.method)


def _distinct(places: Cosines) -> list[tuple[int, int]]:
    """List the places that the symmetry between x and y leaves, each beside the one before."""
    in_x, in_y = places.shape
    pairs = [(i, j) for i, j in itertools.product(range(in_x), range(in_y)) if j <= i]
    return sorted(pairs, key=lambda pair: (pair[0], (-1) ** pair[0] * pair[1]))
