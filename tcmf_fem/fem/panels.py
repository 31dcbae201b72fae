"""Gauss rules for integrands that vary faster than the solution does.

exp(-v) drops to zero within about Ξ of the charge, which can be 10⁻⁷ of the
size of the problem, and a layer 1 thick may lie in a cell 10⁶ high. The mesh need
not resolve either, but the integrals must. So cells are cut into panels that shrink
towards the charge and the plates, and every panel gets a Gauss rule.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.arrays import Array, Indices, Mask, gauss
from ..physics.problem import Problem
from .mapping import fresh_mapping

#: A panel is at most twice as long as it is far from a singularity, so the
#: error falls about 14-fold with each Gauss point.
PANEL_RATIO = 3.0


@dataclass(frozen=True, eq=False)
class Panels:
    cell: Indices  #: of each panel, ascending
    corners: Array  #: [panel, corner, coordinate] in the reference cell; two may coincide
    taper: float  #: see :func:`tapered`; 0 for none
    defects: Array | float = 0.0  #: what the rule misses of [Δf, E, further pulls]
    #: z - z₀ at each panel's points, where z itself has too few digits for a tiny core.
    offsets: Array | None = None

    def gauss(self, part: slice, points: int) -> tuple[Array, Array]:
        """scikit-fem's ``quadrature`` for these panels, with a row for each."""
        (x,), (w,) = gauss(np.array([0.0, 1.0]), points)
        s, t = np.repeat(x, points), np.tile(x, points)
        a, b, c, d = self.corners[part].transpose(1, 2, 0)[..., None]
        along_s, along_t = (b - a) * (1 - t) + (c - d) * t, (d - a) * (1 - s) + (c - b) * s
        area = np.abs(along_s[0] * along_t[1] - along_s[1] * along_t[0])
        return a + (d - a) * t + along_s * s, area * np.outer(w, w).ravel()


def one_panel(reference_cell: Any) -> Panels:
    """A plain Gauss rule of any size; scikit-fem's for triangles end at degree 19."""
    corners = reference_cell.p.T
    return Panels(np.zeros(1, dtype=np.intp), corners[None, np.arange(4) % len(corners)], 0.0)


def taper_radius(problem: Problem) -> float:
    """Small beside the empty core, and beside the distance to a plane where that counts."""
    gaps = [abs(problem.z0 - plane) / 6 for plane in problem.planes if plane != problem.z0]
    scale = min(problem.core, 1)
    return max(min([1e-4 * scale, *gaps]), 1e-10 * scale)


def tapered(rho: Array, radius: float) -> Array:
    """A weight that rises as ρ⁴ from the charge, and so makes every integrand finite there.

    It has no direction, so an odd singularity gets its principal value. Its deficit
    integrates to zero with dρ and with ρ dρ, so 1/ρ² and 1/ρ lose nothing.
    """
    x2 = np.minimum(rho / radius, 8) ** 2
    return 1 - np.exp(-x2) * (1 + x2 * (1 + x2 * (2 * x2 - 7)))


def graded_panels(problem: Problem, mesh: Any) -> Panels:
    """On any mesh: halve a panel each way in which it is too long."""
    mapping, radius = fresh_mapping(mesh), taper_radius(problem)
    cell = np.arange(mesh.nelements)
    corners = np.tile(mesh.refdom.p.T, (len(cell), 1, 1))

    def places(corners: Array, cell: Indices) -> Any:
        r, z = mapping.F(corners.transpose(2, 0, 1), cell)
        return r + 1j * z

    if corners.shape[1] == 3:  # a triangle is a square with one side collapsed
        first = _apex(problem, places(corners, cell))
        corners = corners[cell[:, None], (first[:, None] + np.array([0, 1, 2, 0])) % 3]
    done = []
    while len(cell):
        x = places(corners, cell)
        across, along = (
            _too_long(problem, x[:, start], x[:, end], radius).any(axis=1)
            for start, end in [([0, 3], [1, 2]), ([0, 1], [3, 2])]
        )
        along &= ~across | (np.abs(x[:, 2] - x[:, 1]) > np.abs(x[:, 1] - x[:, 0]))
        cut = across | along
        done.append((cell[~cut], corners[~cut]))
        a, b, c, d = corners[cut].transpose(1, 0, 2)
        halves = np.where(
            along[cut, None],
            [[a, b, (b + c) / 2, (a + d) / 2], [(a + d) / 2, (b + c) / 2, c, d]],
            [[a, (a + b) / 2, (c + d) / 2, d], [(a + b) / 2, b, c, (c + d) / 2]],
        )
        cell, corners = np.tile(cell[cut], 2), halves.transpose(0, 2, 1, 3).reshape(-1, 4, 2)
    cell, corners = (np.concatenate(parts) for parts in zip(*done, strict=True))
    order = np.argsort(cell, kind="stable")
    return Panels(cell[order], corners[order], radius)


def _too_long(problem: Problem, start: Any, end: Any, radius: float) -> Mask:
    charge, system = 1j * problem.z0, problem.system
    a, b = (r + 1j * z for r, z in (system.chart.place(x.real, x.imag) for x in (start, end)))
    room = np.abs(a - charge) + np.abs(b - charge) + radius / 2
    too_long = np.abs(b - a) * (PANEL_RATIO + 1) / (PANEL_RATIO - 1) > room
    among_ions = system.geometry.holds_ions((start + end).imag / 2)
    for plate in system.geometry.plates:
        low, high = np.sort(
            [system.finest_scale + np.abs(x.imag - plate) for x in (start, end)], axis=0
        )
        too_long |= among_ions & (high > PANEL_RATIO * low)
    return too_long


def _apex(problem: Problem, x: Any) -> Indices:
    """The corner at the charge, or else the one whose distance from the plate stands apart."""
    distance = np.abs(x - 1j * problem.z0)
    height = np.log1p(
        np.min([np.abs(x.imag - plate) for plate in problem.system.geometry.plates], axis=0)
    )
    apart = np.abs(height - height.mean(axis=1, keepdims=True)).argmax(axis=1)
    return np.where(distance.min(1) < 0.01 * distance.max(1), distance.argmin(axis=1), apart)
