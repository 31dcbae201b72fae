"""The density over a few periods, as a three-dimensional VTU file."""

import itertools

import meshio
import numpy as np

from ...base import limits
from ...base.arrays import Array, Indices
from ...base.atomic import PathName
from ...fields.values import LOG_FLOOR
from ...inputs.physical import PhysicalSystem
from ...output.vtk import write_vtu
from .density import PatternDensity
from .plate import FULL_DECAY

#: A period has so many cells each way. Along stripes, it has one.
CELLS_IN_A_PERIOD = 32
#: The cells are stacked in so many layers, which grow with height.
LAYERS = 28


def export(
    density: PatternDensity,
    closure: str,
    path: PathName,
    periods: int,
    physical: PhysicalSystem | None,
) -> None:
    """Write n on hexahedra, from a peak of the charge over whole periods."""
    plate = density.system
    periods = limits.integer("periods", periods, 1, 10)
    side = periods * plate.period
    x = np.linspace(0, side, periods * CELLS_IN_A_PERIOD + 1)
    y = np.linspace(0, side, periods + 1) if plate.depth is None else x
    z = density.shown_heights(LAYERS + 1)

    log_density = density.log_density_on_grid(x, y, z)
    cosines = plate.cosines_for(FULL_DECAY)
    charge = cosines.on_grid(plate.charge(cosines), x, y)
    length = physical.gouy_chapman_nm if physical else 1
    unit_density = physical.density_mol_per_l if physical else 1
    fields = {
        "density": np.exp(log_density) * unit_density,
        "density_ratio": np.exp(log_density - density.log_density(z)),
        "log10_density": np.maximum(log_density / np.log(10) + np.log10(unit_density), LOG_FLOOR),
        "surface_charge": np.broadcast_to(charge[..., None], log_density.shape),
    }

    points: Array = np.stack(np.meshgrid(x, y, z, indexing="ij"), axis=-1)
    mesh = meshio.Mesh(
        length * points.reshape(-1, 3),
        [("hexahedron", _hexahedra(log_density.shape))],
        point_data={name: values.ravel() for name, values in fields.items()},
    )
    about = {"xi": plate.xi, "period": length * plate.period}
    # meshio cannot read text back from such a file, so the text goes into a name.
    about[f"closure: {closure}"] = 1
    if physical:
        about |= {"unit of length: nm": 1, "unit of density: mol/L": 1}
    else:
        about |= {"unit of length: Gouy-Chapman length": 1, "unit of density: 2 pi l_B sigma^2": 1}
    if closure != "pb":
        about["approximation: ring average"] = 1
    write_vtu(path, mesh, about)


def _hexahedra(shape: tuple[int, ...]) -> Indices:
    """List the corners of each cell of a grid of points, in VTK's order."""
    numbers = np.arange(np.prod(shape)).reshape(shape)
    in_x, in_y, in_z = (count - 1 for count in shape)
    around_a_face = [(0, 0), (1, 0), (1, 1), (0, 1)]
    corners = [
        numbers[i : i + in_x, j : j + in_y, k : k + in_z].ravel()
        for k, (i, j) in itertools.product((0, 1), around_a_face)
    ]
    return np.stack(corners, axis=-1)
