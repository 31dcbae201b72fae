"""Gauss rules for integrands that vary faster than the solution does.

exp(-v) drops to zero within about Ξ of the charge, which can be 10⁻⁷ of the
size of the problem, and a layer 1 thick may lie in a cell 10⁶ high. The mesh need
not resolve either, but the integrals must. So cells are cut into panels that shrink
towards the charge and the plates, and every panel gets a Gauss rule.

A panel is a quadrilateral in its cell's reference coordinates, with the corners a, b, c and d.
Its own coordinate s runs from a to b, and t from a to d. A triangle is a panel with d = a.
"""

from dataclasses import dataclass

import numpy as np
import skfem
from skfem.refdom import Refdom

from ..base.arrays import Array, Indices, Mask, gauss
from ..physics.problem import Problem
from .elements import Complex, fresh_mapping
from .interface import Integrals

#: A panel's far end is at most this many times as far from a singularity as its near end.
#: The error then falls about 14-fold with each Gauss point.
PANEL_RATIO = 3.0

#: The *taper* is the weight of :func:`tapered`. Its radius is within these fractions of the core,
#: or of the layer if that is thinner. Any smaller, and round-off in the coordinates would show.
SMALLEST_TAPER, LARGEST_TAPER = 1e-10, 1e-4
#: At this many of its radii, the taper is 1 within 10⁻¹⁰.
TAPER_REACH = 6
#: A triangle's corner is at the charge if it is this much nearer to it than the farthest corner.
AT_THE_CHARGE = 0.01


@dataclass(frozen=True, eq=False)
class GaussPanels:
    """The panels that cover a mesh."""

    cell: Indices  #: of each panel, ascending
    corners: Array  #: [panel, corner, coordinate] in the reference cell; two may coincide
    taper: float  #: the radius for :func:`tapered`; 0 for none
    missed: Integrals | None = None  #: what the rule misses of singular parts, if there is no taper
    #: z - z₀ at each panel's points, where z itself has too few digits for a tiny core.
    offsets: Array | None = None

    def gauss(self, part: slice, points: int) -> tuple[Array, Array]:
        """Return the points and weights on these panels, as scikit-fem's ``quadrature``."""
        (nodes,), (weights,) = gauss(np.array([0.0, 1.0]), points)
        s = np.repeat(nodes, points)
        t = np.tile(nodes, points)
        a, b, c, d = self.corners[part].transpose(1, 2, 0)[..., None]
        # These are the derivatives of the bilinear map from the unit square.
        along_s = (b - a) * (1 - t) + (c - d) * t
        along_t = (d - a) * (1 - s) + (c - b) * s
        places = a + (d - a) * t + along_s * s
        area = np.abs(along_s[0] * along_t[1] - along_s[1] * along_t[0])
        return places, area * np.outer(weights, weights).ravel()


def one_panel(reference_cell: type[Refdom]) -> GaussPanels:
    """Cover a cell with one panel, for a rule of any degree. scikit-fem's rules end at 19."""
    corners = reference_cell.p.T
    four_corners = corners[np.arange(4) % len(corners)]
    return GaussPanels(np.zeros(1, dtype=np.intp), four_corners[None], taper=0.0)


def taper_radius(problem: Problem) -> float:
    """Choose a radius that is tiny beside the empty core, and does not reach any other plane."""
    scale = min(problem.core, 1)
    radius = LARGEST_TAPER * scale
    for plane in problem.planes:
        if plane != problem.z0:
            radius = min(radius, abs(problem.z0 - plane) / TAPER_REACH)
    return max(radius, SMALLEST_TAPER * scale)


def tapered(rho: Array, radius: float) -> Array:
    """Return a weight that rises as ρ⁴ from the charge, and so makes every integrand finite there.

    With x = ρ/radius it is 1 - exp(-x²)(1 + x² - 7x⁴ + 2x⁶). It has no direction, so an odd
    singularity gets its principal value. Its deficit integrates to zero with dρ and with ρ dρ,
    so 1/ρ² and 1/ρ lose nothing.
    """
    x2 = np.minimum(rho / radius, 8) ** 2  # beyond that, the taper is 1 to round-off
    return 1 - np.exp(-x2) * (1 + x2 * (1 + x2 * (2 * x2 - 7)))


def graded_panels(problem: Problem, mesh: skfem.Mesh) -> GaussPanels:
    """Cover any mesh: start from its cells, and cut each panel until no side is too long."""
    mapping = fresh_mapping(mesh)
    radius = taper_radius(problem)
    charge = 1j * problem.z0

    def places(corners: Array, cell: Indices) -> Complex:
        """Return the corners as x + iy in the mesh's coordinates, as [panel, corner]."""
        x, y = mapping.F(corners.transpose(2, 0, 1), cell)
        return x + 1j * y

    cell = np.arange(mesh.nelements)
    corners = np.tile(mesh.refdom.p.T, (len(cell), 1, 1))
    if corners.shape[1] == 3:
        apex = _apex(problem, places(corners, cell))
        from_apex_to_apex = (apex[:, None] + np.array([0, 1, 2, 0])) % 3
        corners = corners[cell[:, None], from_apex_to_apex]

    finished_cells = []
    finished_corners = []
    while len(cell):
        a, b, c, d = places(corners, cell).T
        too_long = _too_long(problem, np.array([a, d, a, b]), np.array([b, c, d, c]), radius)
        long_in_s = too_long[:2].any(axis=0)
        long_in_t = too_long[2:].any(axis=0)
        cut = long_in_s | long_in_t
        # A panel that is too long both ways is first cut across its longer side.
        cut_t = long_in_t & (~long_in_s | (np.abs(c - b) > np.abs(b - a)))
        # A ray from the charge loses the longest piece that is not itself too long, or nearly.
        on_ray = ~cut_t & (np.abs(a - charge) < AT_THE_CHARGE * np.abs(b - charge))
        where = np.where(on_ray, 1.05 / PANEL_RATIO, 0.5)
        finished_cells.append(cell[~cut])
        finished_corners.append(corners[~cut])
        cell = np.tile(cell[cut], 2)
        corners = _cut_in_two(corners[cut], cut_t[cut], where[cut])

    cell = np.concatenate(finished_cells)
    by_cell = np.argsort(cell, kind="stable")
    return GaussPanels(cell[by_cell], np.concatenate(finished_corners)[by_cell], radius)


def _cut_in_two(corners: Array, cut_t: Mask, where: Array) -> Array:
    """Cut each panel at t = ``where`` if marked, or else at that s. All first parts come first."""
    a, b, c, d = corners.transpose(1, 0, 2)

    def on(start: Array, end: Array) -> Array:
        return start + where[:, None] * (end - start)

    in_t = [[a, b, on(b, c), on(a, d)], [on(a, d), on(b, c), c, d]]
    in_s = [[a, on(a, b), on(d, c), d], [on(a, b), b, c, on(d, c)]]
    parts = np.where(cut_t[:, None], in_t, in_s)  # [part, corner, panel, coordinate]
    return parts.transpose(0, 2, 1, 3).reshape(-1, 4, 2)


def _too_long(problem: Problem, start: Complex, end: Complex, taper: float) -> Mask:
    """Mark the sides that are too long for their distance from the charge or from a plate.

    Gauss's rule converges by the size of the ellipse that has its foci at the side's ends and
    passes through the singularity. So a side's length may be (q - 1)/(q + 1) of the sum of its
    ends' distances from the charge, with q = ``PANEL_RATIO``.
    """
    system = problem.system

    def from_charge(place: Complex) -> Complex:
        r, z = system.chart.place(place.real, place.imag)
        return np.asarray(r + 1j * (z - problem.z0), dtype=np.complex128)

    first = from_charge(start)
    last = from_charge(end)
    room = np.abs(first) + np.abs(last) + taper / 2
    too_long = np.abs(last - first) * (PANEL_RATIO + 1) / (PANEL_RATIO - 1) > room

    among_ions = system.geometry.holds_ions((start + end).imag / 2)
    for plate in system.geometry.plates:
        distances = system.finest_scale + np.abs([start.imag - plate, end.imag - plate])
        too_long |= among_ions & (distances.max(axis=0) > PANEL_RATIO * distances.min(axis=0))
    return too_long


def _apex(problem: Problem, corners: Complex) -> Indices:
    """Choose the corner of each triangle at which its panel collapses, and its points crowd.

    That is the corner at the charge, or else the one whose distance from the plate stands apart.
    """
    to_charge = np.abs(corners - 1j * problem.z0)
    at_charge = to_charge.min(axis=1) < AT_THE_CHARGE * to_charge.max(axis=1)
    to_plates = [np.abs(corners.imag - plate) for plate in problem.system.geometry.plates]
    log_height = np.log1p(np.min(to_plates, axis=0))
    apart = np.abs(log_height - log_height.mean(axis=1, keepdims=True))
    return np.where(at_charge, to_charge.argmin(axis=1), apart.argmax(axis=1))
