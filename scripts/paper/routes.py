"""Adaptive triangles beside the tensor kernel, and the picture that opens the README."""

from typing import Any

import numpy as np

import tcmf_fem as tcmf
from tcmf_fem.output.figures.hole import draw_map
from tcmf_fem.output.figures.style import COLOURS, FORCE, HEIGHT, PB
from tcmf_fem.physics.chart import Walls

from .book import Book
from .simulated import overlay

XI, Z0 = 100.0, 3.0


def routes(book: Book) -> None:
    book.section(
        "Two routes to the same force",
        "(a) Part of the adaptive triangle mesh for a test charge at z₀ = 3 and Ξ = 100, over the "
        "hole in the density. (b) The force at every height, from pygmsh triangles assembled by "
        "scikit-fem, and from the tensor kernel. (c) Their difference, beside the error that the "
        "triangles report at `tol` = 10⁻⁴.",
    )
    kernel, triangles = book.profile(XI), tcmf.density_profile(XI, 1e-4, cells="triangles")
    z = np.geomspace(0.01, 1e4, 300)
    gap, error = np.abs(triangles.force(z) - kernel.force(z)), triangles.force_error(z)
    with book.figure("routes", 3, size=(4.5, 3.6)) as (mesh, force, difference):
        _mesh_and_hole(mesh)
        solved = triangles.heights.z[(z[0] < triangles.heights.z) & (triangles.heights.z < z[-1])]
        force.semilogx(z, kernel.force(z), label="tensor kernel")
        force.plot(solved, triangles.force(solved), "o", mfc="w", label="triangles")
        force.plot(z, tcmf.theory.f_pb(z), **PB)
        difference.loglog(z, error, color="0.5", label="reported error")
        difference.plot(z, gap, color=COLOURS[1], label="difference")
        for axes in (force, difference):
            axes.set(xlabel=HEIGHT, ylabel=FORCE, xlim=z[[0, -1]])
            axes.legend()
    columns = {"force": kernel.force(z), "triangles_observed_error": gap, "triangles_error": error}
    book.data("routes", {"z": z} | columns)


def overview(book: Book) -> None:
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


def _mesh_and_hole(axes: Any) -> None:
    s, box = tcmf.solve(XI, Z0, 1e-6, cells="triangles"), Walls(32, -8, 38)

    def ratio(r: Any, z: Any) -> Any:
        return np.where(z < 0, np.nan, s.density(r, z) / tcmf.theory.n_pb(np.abs(z)))

    draw_map(axes, ratio, Z0, box, ratio=True)
    r, z, _ = s.mesh.points.T
    axes.triplot(r, z, s.mesh.cells_dict["triangle"], color="w", lw=0.6, zorder=1)
    axes.set(xlim=(-box.radius, box.radius), ylim=(box.bottom, box.top))
