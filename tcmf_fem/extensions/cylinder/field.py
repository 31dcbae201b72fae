"""The field of a test charge beside a cylinder, as a solution offers it to users.

Points are (r, z, angle). As at a plate, z runs from the surface along the normal through the
charge, and r is the distance from that normal. The angle turns about the normal: 0 is along the
cylinder's axis, and π/2 across it. The axis itself lies at z = -R.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ...base.arrays import Array, FloatOrArray, frozen
from ...base.atomic import PathName
from ...base.provenance import Document
from ...fields.export import write_fields
from ...fields.field import NEAREST, onto_wall
from ...fields.view import RIM
from ...inputs.physical import PhysicalSystem
from ...physics.chart import Region
from ...physics.problem import Problem
from .cells import cutaway
from .charge import OffAxisCharge
from .grid import ProductGrid
from .potential import CylinderPotential

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class CylinderField:
    """A solved potential as functions of (r, z, angle), whose arrays broadcast together."""

    solved: CylinderPotential

    @property
    def problem(self) -> Problem:
        return self.solved.charge.problem

    def height(self, r: Array, z: Array, angle: FloatOrArray) -> Array:
        """Return the distance from the surface, which is negative inside the cylinder."""
        _, _, height = self._locate(r, z, angle)
        return height

    def density(self, r: Array, z: Array, angle: FloatOrArray) -> Array:
        """Return n exp(-v), which is 0 where no ion can be."""
        undisturbed = self.problem.kappa2(self.height(r, z, angle)) / 2
        return undisturbed * np.nan_to_num(self._density_ratio(r, z, angle))

    def potential(self, r: Array, z: Array, angle: FloatOrArray) -> Array:
        """Return φ, the sum of the mean potential and v."""
        x, around, height = self._locate(r, z, angle)
        mean = self.problem.background.potential(self.problem.inside(height))
        return mean + self.solved.v(x, around, height)

    def psi(self, r: Array, z: Array, angle: FloatOrArray) -> Array:
        """Return ψ, the potential of the mobile ions alone."""
        return self.solved.psi(*self._locate(r, z, angle))

    def electric_field(self, r: Array, z: Array, angle: FloatOrArray) -> Array:
        """Return the components of -∇φ along r and z, as [component, …]."""
        along, across, up = self.solved.electric_field(*self._locate(r, z, angle), NEAREST)
        return np.array([along * np.abs(np.cos(angle)) + across * np.abs(np.sin(angle)), up])

    def error(self, r: Array, z: Array, angle: FloatOrArray) -> Array:
        """Estimate the error of the potential."""
        return self.solved.error(*self._locate(r, z, angle))

    def stored(self) -> Document:
        """Collect the field as plain lists, for :meth:`restore`."""
        solved = self.solved
        return {
            "order": solved.degree,
            "reach": solved.charge.reach,
            "x": solved.grid.x.tolist(),
            "angle": solved.grid.angle.tolist(),
            "z": solved.grid.z.tolist(),
            "u": solved.u.tolist(),
        }

    @classmethod
    def restore(cls, stored: Document, problem: Problem) -> "CylinderField":
        """Build the field again from what :meth:`stored` returned."""
        grid = ProductGrid(frozen(stored["x"]), frozen(stored["angle"]), frozen(stored["z"]))
        u = frozen(stored["u"]).reshape(grid.space(stored["order"]).shape)
        return cls(
            CylinderPotential(OffAxisCharge(problem, stored["reach"]), grid, stored["order"], u)
        )

    def export(
        self, path: PathName, about: Document, *, whole_cell: bool, physical: PhysicalSystem | None
    ) -> None:
        """Write a three-dimensional cutaway for ParaView."""
        hole = self._view()
        if whole_cell:
            cell_diameter = 2 * (self.solved.charge.radius + self.problem.system.top)
            mesh = cutaway(self.solved, max(hole.radius, cell_diameter))
        else:
            mesh = cutaway(self.solved, hole.radius)
            x, y, z = mesh.points.T  # the crop bends around the rod, and all of it should be seen
            hole = Region(max(x.max(), y.max()), z.min(), z.max())
        write_fields(path, mesh, self.problem, hole, about, physical)

    def draw(
        self,
        about: Document,
        physical: PhysicalSystem | None,
        path: PathName | None,
        ax: "Axes | None",
    ) -> "Figure":
        """Draw the hole along the axis and across it."""
        from ...output.figures.hole import draw_ratios, hole_heading

        maps = {
            "along the axis": partial(self._density_ratio, angle=0.0),
            "across the axis": partial(self._density_ratio, angle=math.pi / 2),
        }
        heading = hole_heading(about, physical)
        return draw_ratios(maps, heading, self._view(), about, physical, path, ax)

    def _locate(self, r: Array, z: Array, angle: FloatOrArray) -> tuple[Array, Array, Array]:
        """Mirror points into the meshed quarter, and return them in the solver's coordinates.

        Those are x along the cylinder, the angle around its axis, and the height above its surface.
        """
        along = np.abs(r * np.cos(angle))
        across = np.abs(r * np.sin(angle))
        arc, height = self.problem.system.chart.locate(across, z)
        return along, arc / self.solved.charge.radius, onto_wall(self.problem, height)

    def _density_ratio(self, r: Array, z: Array, angle: FloatOrArray) -> Array:
        """Return exp(-v), the density over the undisturbed one, or NaN where no ion can be."""
        x, around, height = self._locate(r, z, angle)
        among_ions = self.problem.system.geometry.holds_ions(height)
        return np.exp(-np.where(among_ions, self.solved.v(x, around, height), np.nan))

    def _view(self) -> Region:
        """Choose a box about the charge that is twice as wide as its hole is along the axis."""
        problem = self.problem
        z0 = problem.z0
        half_width = problem.size
        if problem.xi:
            # v is below the bare Ξ/x, and at the rim it is -ln(RIM) > 1/5. So that lies within 5Ξ.
            x = np.geomspace(problem.core / 4, 5 * problem.xi, 200)
            v = self.solved.v(x, np.zeros(()), np.array(z0))
            half_width = 2 * float(x[v >= -math.log(RIM)].max())
        if z0 < 5 * half_width:  # the surface is near enough to take it in
            half_width = max(half_width, 1.3 * z0)
        return Region(half_width, z0 - half_width, z0 + half_width)
