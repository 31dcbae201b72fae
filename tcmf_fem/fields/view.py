"""The part of the domain that is worth looking at. The margins here are a matter of taste."""

import math

import numpy as np

from ..physics.chart import Region
from .field import Field

#: The hole is where the density is below this fraction of the undisturbed one.
RIM = 0.8
#: In the HNC closure, rings of ions surround the hole. They are shown while they change the
#: density by this fraction.
RINGS = 0.02
#: Heights with less than this fraction of the highest density have no ions worth showing.
EMPTY = 1e-6
#: A plate is shown if it is within this many times the hole's own height.
PLATE_IN_VIEW = 20


def hole_box(field: Field) -> Region:
    """Frame the hole in the chart, with a margin, and the surface too unless it is far away."""
    problem = field.problem
    domain = field.space.mesh.domain
    if not problem.xi:  # there is no hole, so show the layer up to the charge
        size = problem.size
        return Region(min(size, domain.radius), max(-0.15 * size, domain.bottom), problem.z0 + size)

    hole = _hole(field)
    margin = (hole.top - hole.bottom) / 4
    box = Region(1.3 * hole.radius, hole.bottom - margin, hole.top + margin)
    if problem.system.chart.curved:
        return _with_sphere(field, box)
    if box.bottom < PLATE_IN_VIEW * (box.top - box.bottom):
        box = _with_plates(field, box, hole)
    return Region(
        min(box.radius, domain.radius), max(box.bottom, domain.bottom), min(box.top, domain.top)
    )


def outline(field: Field, box: Region) -> Region:
    """Find the range of r and z that a box of the chart covers."""
    x = np.linspace(0, box.radius, 101)[:, None]
    r, z = field.problem.system.chart.place(x, np.array([box.bottom, box.top]))
    return Region(float(r.max()), float(z.min()), float(z.max()))


def _hole(field: Field) -> Region:
    """Find the smallest box around the disturbed ions, by probing ever further from the charge."""
    problem = field.problem
    system = problem.system
    domain = field.space.mesh.domain
    distances = np.geomspace(problem.core / 4, 20 * problem.size, 200)
    x = np.minimum(distances, domain.radius)
    inset = 1e-9  # keeps the probes among the ions
    highest = min(domain.top, system.top * (1 - inset))
    y = np.clip(problem.z0 + np.r_[-distances, distances], inset, highest)

    v = field.v(*system.chart.place(x[:, None], y))
    if problem.tau:
        disturbed = np.abs(v - field.tau(x[:, None], y)) >= RINGS
    else:  # in a small cell v is nowhere zero, so it counts from its least value
        disturbed = v - v.min() >= min(-math.log(RIM), np.ptp(v))
    if not problem.background.diffuse:
        # This layer may have heights with hardly any ions. There v is unscreened but shows nothing.
        kappa2 = problem.kappa2(y)
        beside_charge = np.abs(y - problem.z0) <= 2 * problem.core
        disturbed &= (kappa2 >= EMPTY * kappa2.max()) | beside_charge

    radius = x[disturbed.any(axis=1)].max()
    heights = np.append(y[disturbed.any(axis=0)], problem.z0)
    return Region(float(radius), float(heights.min()), float(heights.max()))


def _with_sphere(field: Field, box: Region) -> Region:
    """Show all of the sphere, and a shell of ions that is not much thinner or thicker than it."""
    domain = field.space.mesh.domain
    radius = -domain.bottom  # the mesh reaches down almost to the sphere's centre
    top = max(box.top, radius / 3)
    top = min(top, field.problem.z0 + 0.6 * radius, field.problem.system.top)
    return Region(domain.radius, domain.bottom, top)


def _with_plates(field: Field, box: Region, hole: Region) -> Region:
    """Reach down to just behind the plate, and up to a second plate if that is near."""
    system = field.problem.system
    bottom = min(-0.08 * box.top, 1.2 * system.interfaces[0])
    top = max(box.top, 0.3 * box.radius)  # a flat hole would leave a thin strip
    radius = box.radius
    if hole.bottom > hole.top - hole.bottom:  # and a hole far above the plate a narrow column
        radius = max(radius, top / 2)
    if system.top < PLATE_IN_VIEW * top and not system.geometry.closed:
        top = max(top, 1.08 * system.top)
    return Region(radius, bottom, top)
