"""The Metropolis chain of N point counterions, compiled by numba.

The energy is H = Σᵢ U(zᵢ) + Ξ Σ_{i<j} G_ij, the paper's equation 4. G is 1/distance, summed over
any periodic copies and images. U is the energy at the bare surfaces: z over one plate, 0 between
two, 2Rz/(R + z) around a sphere, and 2R ln(1 + z/R) around a cylinder. Over a pattern of charge
U also depends on x and y.

An ion is a row (x, y, z). Its height z is in Gouy-Chapman lengths, and x and y run from 0 to 1:

    over plates          x and y are fractions of the periodic square's side
    around a sphere      x is a fraction of a turn, and cos θ = 2y - 1
    around a cylinder    x is a fraction of a turn, and y a fraction of the period along the axis

Equal steps in x and y therefore cover equal areas. Functions that take ``slope`` return the
derivative in the height if it is true. All compiled code is in this one file, since numba's
cache would not notice a change in another.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias, TypeVar, cast

import numpy as np
from numba import njit

from ...base.arrays import Array
from ...physics.curved import Curved
from ...physics.system import System
from ..pattern.plate import PatternedPlate
from .periodic import Table, line_table, plane_table
from .simulation import period_along_axis

Function = TypeVar("Function", bound=Callable[..., object])
Place: TypeAlias = tuple[float, float, float]
Four: TypeAlias = tuple[float, float, float, float]

#: The columns of an ion's row. A sample's row has ∂H/∂z as well.
X, Y, Z, FORCE = range(4)
PLATE, SLIT, SPHERE, CYLINDER = range(4)
GEOMETRIES = {"plate": PLATE, "slit": SLIT, "sphere": SPHERE, "cylinder": CYLINDER}

#: A top at this height is none; fast arithmetic knows no infinity.
OPEN = 1e300
#: A squared distance is kept above this, so that an ion can be paired with itself.
TINY = 1e-100

# The numbers of the moves affect only how soon the chain forgets.
#: A number drawn from 0 to 1 picks the move: sideways below the first of these, up or down below
#: the second, to a fresh height below the third, and otherwise to anywhere at all.
SIDEWAYS, UP_OR_DOWN, FRESH_HEIGHT = 0.4, 0.6, 0.9
#: A move up or down changes ln(1 + z) by at most this.
LONGEST_RISE = 0.7
#: Where there is a top, this fraction of the moves crosses the slit or the cell instead.
CROSSING = 0.2
#: A move sideways reaches one spacing of the ions. As their lattice stiffens with Ξ, it reaches
#: only this over Ξ^¼ of one.
STIFF_STEP = 2.5
#: Over a pattern, this fraction of the moves sideways jumps a whole period. The others are
#: shortened by up to this many factors of e, since the well at a site can be narrow.
JUMPS, SHORTENING = 0.3, 3.0


class SimulationBox(NamedTuple):
    """A system, in the numbers that the compiled code needs."""

    geometry: int
    xi: float
    side: float  #: the period over plates or along a cylinder, or the radius of a sphere
    radius: float  #: of a sphere or a cylinder
    aspect: float  #: a cylinder's period over its circumference, and otherwise 1
    top: float  #: ions stay below it
    contrast: float  #: Δ; each ion has an image that much times its charge
    gap: float  #: how far behind z = 0 the images' mirror is
    periods: int = 0  #: of a pattern along each side; 0 without one
    amplitude: float = 0.0  #: of stripes
    depth: float = 0.0  #: of sites; 0 without them


class Chain:
    """The ions of a system, which start at random places."""

    def __init__(self, system: System, count: int, rng: np.random.Generator) -> None:
        self.accepted = 0  #: the number of moves so far
        self._rng = rng
        self._box = _box_of(system, count)
        self._table = line_table() if self._box.geometry == CYLINDER else plane_table()

        self.ions = np.c_[rng.random((count, 2)), rng.exponential(size=count)]
        self.ions[:, Z] %= self._box.top
        if self._box.geometry == SLIT:  # every other ion starts at the second plate
            self.ions[::2, Z] = system.top - self.ions[::2, Z]

        self._pairs = np.empty((count, count))  # side · G_ij, kept up to date by each move
        for ion, row in zip(self.ions, self._pairs, strict=True):
            _potentials(self._table, self._box, self.ions, tuple(ion), row)
        np.fill_diagonal(self._pairs, 0)

    def advance(self, sweeps: int) -> Array:
        """Try to move each ion so many times. Return x, y, z and ∂H/∂z, each as [sweep, ion]."""
        samples = np.empty((4, sweeps, len(self.ions)))
        self.accepted += _advance(
            self._table, self._box, self.ions, self._pairs, self._rng, samples
        )
        return samples


def _box_of(system: System, count: int) -> SimulationBox:
    """Size the box so that its surfaces have the area 2πΞ for each ion, which makes it neutral."""
    geometry = GEOMETRIES[system.geometry.name]
    radius = system.geometry.radius if isinstance(system.geometry, Curved) else 0.0
    aspect = 1.0
    if geometry == SPHERE:
        side = radius
    elif geometry == CYLINDER:
        side = period_along_axis(system.xi, radius, count)
        aspect = side / (2 * math.pi * radius)
    else:
        side = math.sqrt(2 * math.pi * system.xi * count / len(system.geometry.plates))
    top = min(system.top, OPEN)
    wall = system.wall
    gap = float(wall.gap)
    box = SimulationBox(geometry, system.xi, side, radius, aspect, top, wall.contrast, gap)
    if not isinstance(system, PatternedPlate):
        return box
    periods = round(side / system.period)
    return box._replace(
        periods=periods, amplitude=system.amplitude or 0.0, depth=system.depth or 0.0
    )


def _compiled(function: Function, inline: bool = False) -> Function:
    """Compile a function, with a cache on disk if any folder can be written."""
    try:
        return cast(Function, njit(function, fastmath=True, forceinline=inline, cache=True))
    except RuntimeError:
        return cast(Function, njit(function, fastmath=True, forceinline=inline))


def _inlined(function: Function) -> Function:
    """Compile a function into each of its callers, for the innermost loops."""
    return _compiled(function, inline=True)


# The periodic pair potentials


@_inlined
def _weights(t: float) -> Four:
    """Evaluate the four cubic B-splines of an interval at the fraction t of it."""
    s = 1 - t
    return s**3 / 6, 2 / 3 - t * t * (1 - t / 2), 2 / 3 - s * s * (1 - s / 2), t**3 / 6


@_inlined
def _slopes(t: float) -> Four:
    """Evaluate the derivatives of :func:`_weights`."""
    s = 1 - t
    return -s * s / 2, t * (3 / 2 * t - 2), s * (2 - 3 / 2 * s), t * t / 2


@_inlined
def _spline_in_slice(coefficients: Array, k: int, j: int, i: int, v: Four, u: Four) -> float:
    """Sum v[b] u[a] coefficients[k, j + b, i + a]. Unsigned indices spare numba a check."""
    total = 0.0
    for b in range(4):
        line = 0.0
        for a in range(4):
            line += u[a] * coefficients[np.uintp(k), np.uintp(j + b), np.uintp(i + a)]
        total += v[b] * line
    return total


@_inlined
def in_plane(table: Table, x: float, y: float, z: float, aspect: float, slope: bool) -> float:
    """Return the potential of a plane of copies, or its derivative in |z|.

    Lengths are in periods along x, and ``aspect`` is the period along y. The chain's box is
    square; other periods let the tables be checked against a triangular lattice's known energy.
    """
    x = abs(x - np.rint(x))
    y = abs(y - aspect * np.rint(y / aspect))
    z = abs(z)
    if z >= table.reach:  # a uniform sheet
        field = -2 * math.pi / aspect
        return field if slope else field * z

    i = int(x * table.points)
    j = int(y * table.points)
    k = int(z * table.points)
    u = _weights(x * table.points - i)
    v = _weights(y * table.points - j)
    w = _slopes(z * table.points - k) if slope else _weights(z * table.points - k)
    coefficients = table.coefficients  # numba is slow to fetch it in the loop
    copies = 0.0
    for c in range(4):
        copies += w[c] * _spline_in_slice(coefficients, k + c, j, i, v, u)
    nearest = 1 / math.sqrt(x * x + y * y + z * z + TINY)
    if slope:
        return table.points * copies - z * nearest**3
    return copies + nearest


@_inlined
def in_line(table: Table, x: float, s: float, slope: bool) -> float:
    """Return the potential of a line of copies, or its derivative in s.

    The place is x periods along the line, and s periods away from it.
    """
    x = abs(x - np.rint(x))
    if s >= table.reach:  # a uniform line
        return -2 / s if slope else -2 * (math.log(s / 2) + np.euler_gamma)

    i = int(x * table.points)
    j = int(s * table.points)
    u = _weights(x * table.points - i)
    v = _slopes(s * table.points - j) if slope else _weights(s * table.points - j)
    copies = _spline_in_slice(table.coefficients, 0, j, i, v, u)
    nearest = 1 / math.sqrt(x * x + s * s + TINY)
    if slope:
        return table.points * copies - s * nearest**3
    return copies + nearest


# The energy. Each of the next four functions fills ``out`` with G between a place and every ion.
# Lengths in G, and in its slope, are in units of the box's side.


@_compiled
def _over_plates(
    table: Table, box: SimulationBox, ions: Array, at: Place, out: Array, slope: bool
) -> None:
    x, y, z = at
    for j in range(len(ions)):
        above = (z - ions[j, Z]) / box.side
        out[j] = in_plane(table, x - ions[j, X], y - ions[j, Y], above, 1.0, slope)
        if slope:
            out[j] *= np.sign(above)
    if box.contrast:
        for j in range(len(ions)):
            above = (z + ions[j, Z] + 2 * box.gap) / box.side
            image = in_plane(table, x - ions[j, X], y - ions[j, Y], above, 1.0, slope)
            out[j] += box.contrast * image


@_compiled
def _around_sphere(box: SimulationBox, ions: Array, at: Place, out: Array, slope: bool) -> None:
    x, y, z = at
    own = 1 + z / box.radius  # the distance from the centre, in radii
    own_cos = 2 * y - 1
    for j in range(len(ions)):
        other = 1 + ions[j, Z] / box.radius
        other_cos = 2 * ions[j, Y] - 1
        sines = math.sqrt(max((1 - own_cos**2) * (1 - other_cos**2), 0))
        cos_between = own_cos * other_cos + sines * math.cos(2 * math.pi * (x - ions[j, X]))
        inverse = 1 / math.sqrt(max(own**2 + other**2 - 2 * own * other * cos_between, TINY))
        out[j] = (other * cos_between - own) * inverse**3 if slope else inverse


@_compiled
def _around_rod(
    table: Table, box: SimulationBox, ions: Array, at: Place, out: Array, slope: bool
) -> None:
    x, y, z = at
    own = (box.radius + z) / box.side  # the distance from the axis, in periods
    for j in range(len(ions)):
        other = (box.radius + ions[j, Z]) / box.side
        cos_between = math.cos(2 * math.pi * (x - ions[j, X]))
        across = math.sqrt(max(own**2 + other**2 - 2 * own * other * cos_between, TINY))
        out[j] = in_line(table, y - ions[j, Y], across, slope)
        if slope:
            out[j] *= (own - other * cos_between) / across


@_compiled
def _pair_terms(
    table: Table, box: SimulationBox, ions: Array, at: Place, out: Array, slope: bool
) -> None:
    if box.geometry == SPHERE:
        _around_sphere(box, ions, at, out, slope)
    elif box.geometry == CYLINDER:
        _around_rod(table, box, ions, at, out, slope)
    else:
        _over_plates(table, box, ions, at, out, slope)


@_compiled
def _potentials(table: Table, box: SimulationBox, ions: Array, at: Place, out: Array) -> None:
    """Fill ``out`` with side · G, between a place and every ion."""
    _pair_terms(table, box, ions, at, out, slope=False)


@_compiled
def _over_pattern(table: Table, box: SimulationBox, at: Place, slope: bool) -> float:
    """Return U = z - Σ (σ_G/G) exp(-Gz) cos(G_x x) cos(G_y y), or its slope.

    For sites, that is the potential of a plane of point charges, each of strength period²/2π.
    """
    x, y, z = at
    period = box.side / box.periods
    wave = 2 * math.pi / period
    if box.depth:
        above = (z + box.depth) / period
        sites = in_plane(table, box.periods * x, box.periods * y, above, 1.0, slope)
        return -sites / (2 * math.pi) if slope else -sites / wave - box.depth
    stripes = box.amplitude * math.exp(-wave * z) * math.cos(2 * math.pi * box.periods * x)
    return 1 + stripes if slope else z - stripes / wave


@_compiled
def _alone(table: Table, box: SimulationBox, at: Place, slope: bool) -> float:
    """Return U, the energy of an ion without the others, or its slope."""
    if box.periods:
        return _over_pattern(table, box, at, slope)
    _, _, z = at
    if box.geometry == SLIT:  # the two plates' fields cancel
        return 0.0
    if box.geometry == SPHERE:
        closeness = box.radius / (box.radius + z)
        return 2 * closeness**2 if slope else 2 * z * closeness
    if box.geometry == CYLINDER:
        outwards = 1 + z / box.radius
        return 2 / outwards if slope else 2 * box.radius * math.log(outwards)

    field = 1 + box.contrast  # of the plate and its image
    if not box.contrast:
        return field if slope else field * z
    # An ion has half of a pair's energy with its own images, from which it moves twice as fast.
    to_image = 2 * (z + box.gap) / box.side
    image = box.contrast * box.xi / box.side * in_plane(table, 0.0, 0.0, to_image, 1.0, slope)
    return field + image / box.side if slope else field * z + image / 2


@_compiled
def _log_area(box: SimulationBox, z: float) -> float:
    """Return the logarithm of the area at a height, over that of the surface."""
    if box.geometry == SPHERE:
        return 2 * math.log1p(z / box.radius)
    if box.geometry == CYLINDER:
        return math.log1p(z / box.radius)
    return 0.0


@_compiled
def _forces(table: Table, box: SimulationBox, ions: Array, out: Array) -> None:
    """Fill ``out`` with ∂H/∂z for each ion, whose mean at a height is the force f(z)."""
    # Over plain plates two ions' forces along z are opposite, so each pair is needed only once.
    opposite = box.geometry in (PLATE, SLIT) and not box.contrast
    scale = box.xi / box.side**2
    slopes = np.empty(len(ions))
    for i in range(len(ions)):
        out[i] = _alone(table, box, (ions[i, X], ions[i, Y], ions[i, Z]), slope=True)
    for i in range(len(ions)):
        partners = ions[:i] if opposite else ions[:]
        _pair_terms(table, box, partners, (ions[i, X], ions[i, Y], ions[i, Z]), slopes, slope=True)
        for j in range(len(partners)):
            if j != i:
                out[i] += scale * slopes[j]
            if opposite:
                out[j] -= scale * slopes[j]


# The moves. Each proposal returns a place, and ln[p(new → old)/p(old → new)] for Hastings' rule.


@_compiled
def _fresh_density(z: float) -> float:
    """Return twice the probability density from which a fresh height is drawn.

    Half of the draws follow strong coupling's exp(-z), and half PB theory's 1/(1 + z)². With that
    mixture one move suits any Ξ, and reaches the algebraic tail.
    """
    return math.exp(-z) + 1 / (1 + z) ** 2


@_compiled
def _propose_near_surface(
    rng: np.random.Generator, box: SimulationBox, at: Place, step: float
) -> tuple[Place, float]:
    """Propose a move that suits the layer at z = 0."""
    x, y, z = at
    kind = rng.random()
    if box.periods and kind < JUMPS * SIDEWAYS:
        x += rng.integers(-1, 2) / box.periods
        y += rng.integers(-1, 2) / box.periods
        return (x % 1, y % 1, z), 0.0
    if kind < SIDEWAYS:
        reach = step * (1 + z / 4)  # there is more room further out
        if box.periods:
            reach *= math.exp(-SHORTENING * rng.random())
        x += min(reach * math.sqrt(box.aspect), 1 / 2) * rng.uniform(-1, 1)
        y += min(reach / math.sqrt(box.aspect), 1 / 2) * rng.uniform(-1, 1)
        return (x % 1, y % 1, z), 0.0
    if kind < UP_OR_DOWN:
        rise = rng.uniform(-LONGEST_RISE, LONGEST_RISE)
        return (x, y, (1 + z) * math.exp(rise) - 1), rise
    drawn = rng.standard_exponential()
    fresh = drawn if rng.random() < 1 / 2 else math.expm1(drawn)
    if kind > FRESH_HEIGHT:
        x = rng.random()
        y = rng.random()
    return (x, y, fresh), math.log(_fresh_density(z) / _fresh_density(fresh))


@_compiled
def _propose(
    rng: np.random.Generator, box: SimulationBox, at: Place, step: float
) -> tuple[Place, float]:
    """Propose a move in any geometry. The place may lie outside the box."""
    x, y, z = at
    from_top = box.geometry == SLIT and rng.random() < 1 / 2  # both plates have a layer
    if from_top:
        z = box.top - z
    (new_x, new_y, new_z), hastings = _propose_near_surface(rng, box, (x, y, z), step)
    if box.top < OPEN and rng.random() < CROSSING:
        new_x = x
        new_y = y
        new_z = box.top - z if box.geometry == SLIT else box.top * rng.random()
        hastings = 0.0
    if from_top:
        new_z = box.top - new_z
    return (new_x, new_y, new_z), hastings


@_compiled
def _sweep(
    table: Table, box: SimulationBox, ions: Array, pairs: Array, rng: np.random.Generator
) -> int:
    """Try one move for each ion, and count those that are accepted."""
    count = len(ions)
    step = min(1, STIFF_STEP / box.xi ** (1 / 4)) / math.sqrt(count)
    new_pairs = np.empty(count)
    accepted = 0
    for i in range(count):
        old_z = ions[i, Z]
        old = (ions[i, X], ions[i, Y], old_z)
        (x, y, z), hastings = _propose(rng, box, old, step)
        if not 0 <= z <= box.top:
            continue
        _potentials(table, box, ions, (x, y, z), new_pairs)
        new_pairs[i] = 0
        change = _alone(table, box, (x, y, z), slope=False) - _alone(table, box, old, slope=False)
        change += box.xi / box.side * (new_pairs.sum() - pairs[i].sum())
        log_odds = hastings - change + _log_area(box, z) - _log_area(box, old_z)
        if -log_odds < rng.standard_exponential():  # with the probability min(1, exp(log_odds))
            ions[i, X] = x
            ions[i, Y] = y
            ions[i, Z] = z
            for j in range(count):
                pairs[i, j] = pairs[j, i] = new_pairs[j]
            accepted += 1
    return accepted


@_compiled
def _advance(
    table: Table,
    box: SimulationBox,
    ions: Array,
    pairs: Array,
    rng: np.random.Generator,
    samples: Array,
) -> int:
    """Fill ``samples`` sweep by sweep, and count the moves that are accepted."""
    accepted = 0
    for k in range(samples.shape[1]):
        accepted += _sweep(table, box, ions, pairs, rng)
        for i in range(len(ions)):
            for column in (X, Y, Z):
                samples[column, k, i] = ions[i, column]
        _forces(table, box, ions, samples[FORCE, k])
    return accepted
