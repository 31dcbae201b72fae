"""Adaptive triangles beside the tensor kernel, and the picture that opens the README."""

import numpy as np
from matplotlib.axes import Axes

import tcmf_fem as tcmf
from tcmf_fem.base.arrays import Array
from tcmf_fem.output.figures.hole import draw_map
from tcmf_fem.output.figures.style import COLOURS, FORCE, HEIGHT, PB
from tcmf_fem.physics.chart import Region

from .book import Book
from .simulated import overlay

XI, Z0 = 100.0, 3.0
#: The part of the mesh that is shown.
VIEW = Region(radius=32, bottom=-8, top=38)
#: The forces are compared between these heights, with the triangles solved to this tolerance.
LOWEST, HIGHEST, TRIANGLES_TOL = 0.01, 1e4, 1e-4


def routes(book: Book) -> None:
    """Add the figure that compares the force on triangles with that from the kernel."""
    book.section(
        "Two routes to the same force",
        "(a) Part of the adaptive triangle mesh for a test charge at z₀ = 3 and Ξ = 100, over the "
        "hole in the density. (b) The force at every height, from pygmsh triangles assembled by "
        "scikit-fem, and from the tensor kernel. (c) Their difference, beside the error that the "
        "triangles report at `tol` = 10⁻⁴.",
    )
    kernel = book.profile(XI)
    triangles = tcmf.density_profile(XI, TRIANGLES_TOL, cells="triangles")
    z = np.geomspace(LOWEST, HIGHEST, 300)
    gap = np.abs(triangles.force(z) - kernel.force(z))
    error = triangles.force_error(z)
    solved = np.array([height for height in triangles.heights.z if LOWEST < height < HIGHEST])
    with book.figure("routes", 3, size=(4.5, 3.6)) as (mesh, force, difference):
        _mesh_and_hole(mesh)
        force.semilogx(z, kernel.force(z), label="tensor kernel")
        force.plot(solved, triangles.force(solved), "o", mfc="w", label="triangles")
        force.plot(z, tcmf.theory.f_pb(z), **PB)
        difference.loglog(z, error, color="0.5", label="reported error")
        difference.plot(z, gap, color=COLOURS[1], label="difference")
        for axes in (force, difference):
            axes.set(xlabel=HEIGHT, ylabel=FORCE, xlim=(LOWEST, HIGHEST))
            axes.legend()
    columns = {"force": kernel.force(z), "triangles_observed_error": gap, "triangles_error": error}
    book.data("routes", {"z": z} | columns)


def overview(book: Book) -> None:
    """Add the picture that opens the README."""
    book.section(
        "At a glance",
        "(a) One ion's hole at Ξ = 100, on its adaptive mesh. (b) The density that follows in each "
        "closure, over our simulation.",
    )
    with book.figure("overview", 2, size=(5.2, 3.7)) as (mesh, density):
        _mesh_and_hole(mesh)
        if run := book.simulation(XI):
            overlay(density, book.closures(XI), run, "density", np.linspace(0, 30, 200), log=False)
        density.set(yscale="log", ylim=(3e-6, 2))
        density.legend()


def _mesh_and_hole(axes: Axes) -> None:
    """Draw the adaptive triangles over the density, as a share of the undisturbed one."""
    solution = tcmf.solve(XI, Z0, cells="triangles")

    def ratio(r: Array, z: Array) -> Array:
        return np.where(z < 0, np.nan, solution.density(r, z) / tcmf.theory.n_pb(np.abs(z)))

    draw_map(axes, ratio, Z0, VIEW, ratio=True)
    r, z, _ = solution.mesh.points.T
    axes.triplot(r, z, solution.mesh.cells_dict["triangle"], color="w", lw=0.6, zorder=1)
    axes.set(xlim=(-VIEW.radius, VIEW.radius), ylim=(VIEW.bottom, VIEW.top))
