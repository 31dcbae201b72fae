"""Turning a file, or named columns in Python, into measurements in reduced units."""

import math
import os
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from ....base import limits
from ....base.arrays import Array
from ....base.atomic import PathName
from ....base.errors import DataWarning, FileFormatError, InputError
from ....base.typed import number_or_text
from ....inputs.units import Length, numbers_of, reduced, unit_of
from ....physics.system import System
from . import headers
from .columns import ASK_COLUMNS, Entries, UnclearTable, by_position, chosen, recognised, units_of
from .labels import (
    BULK,
    COUNTERIONS,
    DENSITY,
    FORCE,
    KINDS,
    LENGTH,
    REDUCED,
    ColumnLabel,
    factor,
    label,
)
from .layout import read_layout
from .measurements import Measurements
from .species import of_its_species

#: A dict, a DataFrame or a structured array.
NamedColumns: TypeAlias = Mapping[str, ArrayLike] | ArrayLike

#: The roles in which a row may have no value.
OPTIONAL = ("density_error", "force", "force_error")
#: A point that was read off a figure may lie outside its axes by this fraction of their range.
OFF_AXES = 0.01
#: A radius counts from the centre if no ions lie below this fraction of the surface's own radius.
INSIDE_SURFACE = 0.95
#: A column with ions below this fraction of that radius holds heights, even in a grooved surface.
NEAR_CENTRE = 0.25


@dataclass(frozen=True)
class TableReader:
    """A reader of tables for one system, with what the user says of their columns and units."""

    system: System
    columns: Entries | None = None
    units: Entries | None = None
    wall: Length | None = None  #: the counterions' closest approach, on the table's own axis

    def read(self, data: PathName | NamedColumns) -> Measurements:
        """Read a file, or named columns such as a dict or a DataFrame."""
        if isinstance(data, str | os.PathLike):
            return self._read_file(data)
        try:
            return self._read_columns(data)
        except UnclearTable as why:  # in Python, the options are keywords
            raise InputError(f"cannot use the data: {why}".replace("--", "")) from None

    def _read_file(self, path: PathName) -> Measurements:
        layout = read_layout(path)
        labels, header_lines = headers.header_of(layout)
        unit_lines = headers.lines_with_units(layout, skip=header_lines)
        commented = []
        for line in unit_lines:
            commented += headers.commented_units(layout.text(line))
        try:
            if self.columns is not None:
                roles = chosen(labels, self.columns)
            elif header_lines:
                roles = recognised(labels, layout.numeric)
            else:
                roles = by_position(layout)
            optional = [column for role, column in roles.items() if role in OPTIONAL]
            values = layout.values(list(roles.values()), optional)
            data = self._measurements(
                dict(zip(roles, values, strict=True)),
                {role: _named(labels[column], column) for role, column in roles.items()},
                commented=commented,
                place=lambda row: f"{path}, line {layout.row_lines[row]}",
            )
        except UnclearTable as why:  # blame the header, or else a comment, or else the first row
            lines = [*header_lines, *unit_lines, layout.row_lines[0]]
            raise layout.refuse(lines[0], str(why)) from None
        data = replace(data, about=headers.stated(layout), notes=layout.notes + data.notes)
        if labels[0].text == "Chunk":  # the output of LAMMPS's fix ave/chunk
            return _averaged_over_time(data)
        return data

    def _read_columns(self, data: NamedColumns) -> Measurements:
        labels, arrays = _labels_and_arrays(data)
        numeric = [k for k, array in enumerate(arrays) if array.dtype.kind in "iuf"]
        if self.columns is None:
            roles = recognised(labels, numeric)
        else:
            roles = chosen(labels, self.columns)
        rows = len(arrays[roles["z"]])
        if any(k not in numeric or arrays[k].shape != (rows,) for k in roles.values()):
            raise UnclearTable("its columns must be numbers, and of one length")
        if not rows:
            raise UnclearTable("it has no rows")
        measurements = self._measurements(
            {role: arrays[k].astype(float) for role, k in roles.items()},
            {role: labels[k] for role, k in roles.items()},
            commented=[],
            place=lambda row: f"row {row}",
        )
        return replace(measurements, about=getattr(data, "attrs", {}))

    def _measurements(
        self,
        values: dict[str, Array],
        labels: dict[str, ColumnLabel],
        commented: list[str],
        place: Callable[[int], str],
    ) -> Measurements:
        """Convert the columns to reduced units, with heights that count from z = 0.

        Args:
            values: The column of each role, as the table has it.
            labels: The label of each role.
            commented: The units that comments name.
            place: Names a row, for a message.
        """
        units = units_of(labels, commented, self.units, has_bulk=bool(self.system.reservoir))
        scales = {role: self._scale(role, unit) for role, unit in units.items()}
        columns = {role: _with_gaps_marked(role, values[role]) * scales[role] for role in units}
        z = columns["z"]
        if self.columns is None and len(z) > 2 and (z == z[0]).all():
            raise UnclearTable(
                f"the column {labels['z'].text!r} is constant, so not z; {ASK_COLUMNS}"
            )
        if not {"z_low", "z_high"} <= set(columns):
            columns["z_low"] = columns["z_high"] = z

        origin = self._origin(labels["z"], columns, scales["z"])
        shown_origin = f"{origin / scales['z']:.6g}"
        if units["z"] != REDUCED:
            shown_origin += f" {units['z']}"
        data = Measurements(
            z=z - origin,
            density=columns["density"],
            density_error=columns.get("density_error"),
            z_low=columns["z_low"] - origin,
            z_high=columns["z_high"] - origin,
            force=columns.get("force"),
            force_error=columns.get("force_error"),
            columns={role: {"column": labels[role].text, "unit": units[role]} for role in units},
            wall=shown_origin,
        )
        data = of_its_species(data, labels["density"], self.system)
        lowest = 0.0 if data.species == COUNTERIONS else self._lowest
        _check_range(data, lowest, scales, place)
        return _from_the_wall_on(data, lowest)

    @property
    def _lowest(self) -> float:
        """The least height of any ion, which is below 0 for a smaller species."""
        return float(self.system.electrolyte.contacts.min())

    def _scale(self, role: str, unit: str) -> float:
        """Find the size of a unit in reduced units. That of ``BULK`` waits for the species."""
        physical = self.system.physical
        if unit in (REDUCED, BULK):
            return 1.0
        if not physical:
            raise UnclearTable(f"physical units need sigma, not xi; {role} is in {unit}")
        reduced_units = {
            LENGTH: physical.gouy_chapman_nm,
            DENSITY: physical.density_mol_per_l,
            FORCE: 1 / physical.gouy_chapman_nm,
        }
        kind = KINDS[role]
        return cast(float, factor(unit, kind)) / reduced_units[kind]

    def _origin(self, height: ColumnLabel, columns: dict[str, Array], scale: float) -> float:
        """Find the counterions' closest approach on the table's own axis, in reduced units.

        The user's ``wall`` decides. Without it, a distance from the wall begins one ion's radius
        lower, a radius begins at the centre, and any other height begins at that approach.
        """
        if self.wall is not None:
            wall = number_or_text(self.wall) if isinstance(self.wall, str) else self.wall
            origin = reduced("wall", wall, self.system.physical)
            origin = limits.number("wall", origin, -1e12, 1e12)
            has_unit = isinstance(wall, str) or unit_of(wall)
            return origin if has_unit else origin * scale  # a bare number is in the table's unit
        if height.counts_from_wall:
            return float(self.system.electrolyte.radii[0])

        radius = getattr(self.system, "radius", 0.0)
        ask = "say where the ions' closest approach is with --wall"
        if height.counts_from_centre:
            if not radius:
                raise UnclearTable(f"the column {height.text!r} counts from a centre; {ask}")
            return radius
        if not radius or height.is_height:
            return 0.0
        innermost = columns["z"][columns["density"] > 0].min(initial=math.inf)
        if height.is_radius and innermost >= INSIDE_SURFACE * (radius + self._lowest):
            return radius
        if innermost > NEAR_CENTRE * radius:
            raise UnclearTable(f"the column {height.text!r} could be a height or a radius; {ask}")
        return 0.0


def _named(column: ColumnLabel, number: int) -> ColumnLabel:
    """Call a column that has no name by its number from 1."""
    return replace(column, text=column.text or str(number + 1))


def _labels_and_arrays(data: NamedColumns) -> tuple[list[ColumnLabel], list[Array]]:
    """Take named columns apart. The unit of a Pint array overrules any in its name."""
    field_names = getattr(getattr(data, "dtype", None), "names", None)
    if not field_names and not hasattr(data, "keys"):
        raise InputError('data must be a file, a simulation, or columns named "z" and "density"')
    table = cast(Mapping[str, ArrayLike], data)
    labels = []
    arrays = []
    for key in field_names or table.keys():
        column = table[key]
        named = label(str(key))
        if unit := unit_of(column):
            named = replace(named, unit=unit)
            column = numbers_of(column)
        array = np.atleast_1d(column)
        if array.dtype == object:  # None may stand for a missing number
            with suppress(TypeError, ValueError):
                array = array.astype(float)
        labels.append(named)
        arrays.append(array)
    return labels, arrays


def _with_gaps_marked(role: str, values: Array) -> Array:
    """Mark an optional value that is missing or infinite: an error as 0, and a force as NaN."""
    if role not in OPTIONAL:
        return values
    missing = math.nan if role == "force" else 0.0
    return np.where(np.isfinite(values), values, missing)


def _check_range(
    data: Measurements, lowest: float, scales: dict[str, float], place: Callable[[int], str]
) -> None:
    """Refuse values that are not finite, or lie further below zero than a digitised point may."""
    z = np.nan_to_num(data.z, posinf=0, neginf=0)
    density = np.nan_to_num(data.density, posinf=0, neginf=0)
    least_z = lowest - np.clip(OFF_AXES * np.ptp(z), 0.02, 0.2)  # in Gouy-Chapman lengths
    least = {
        "z": np.where(density == 0, -np.inf, least_z),  # a box may begin behind its wall
        "density": -OFF_AXES * density.max(),
        "density_error": 0,
    }
    for role, scale in scales.items():
        if role == "force":
            continue
        values = getattr(data, role)
        bad = ~np.isfinite(values) | (values < least.get(role, -np.inf))
        if not bad.any():
            continue
        row = int(bad.argmax())
        if not np.isfinite(values[row]):
            raise InputError(f"{place(row)}: {role} must be a finite number; got {values[row]}")
        message = f"{place(row)}: {role} must be 0 or more; got {values[row] / scale:g}"
        if role == "z":
            message += f", counted from {data.wall}; say where the ions' closest approach is "
            message += "with --wall"
        raise InputError(message)


def _from_the_wall_on(data: Measurements, lowest: float) -> Measurements:
    """Leave out the empty rows below the ions' closest approach, and move any others up to it."""
    empty = (data.z < lowest) & (data.density == 0)
    if empty.all():
        raise FileFormatError("all of the data lies behind the wall")
    if empty.any():
        data = data.rows(~empty, f"empty rows behind the wall are left out: {empty.sum()}")
    below = (data.z < lowest) & ~np.isclose(data.z, lowest)
    if below.any():
        note = (
            f"points just below z = {lowest:.3g} are taken at {lowest:.3g}: {below.sum()}, "
            f"down to z = {data.z.min():.3g}"
        )
        warnings.warn(note, DataWarning, stacklevel=7)  # at the user's call
        data = data.noted(note)
    return data.clipped(lowest=lowest)


def _averaged_over_time(data: Measurements) -> Measurements:
    """Average the rows at each height. LAMMPS writes the same bins again for each time step."""
    z, which, counts = np.unique(data.z, return_inverse=True, return_counts=True)
    if counts.max() == 1:
        return data
    density = np.bincount(which, data.density) / counts
    averaged = Measurements(z, density, density_error=None, z_low=z, z_high=z)
    averaged = replace(
        averaged, columns=data.columns, notes=data.notes, wall=data.wall, species=data.species
    )
    return averaged.noted(f"{counts.max()} time steps or bins at each height are averaged")
