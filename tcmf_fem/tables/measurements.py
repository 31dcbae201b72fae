"""A user's heights, densities and optional errors, in reduced units."""

import os
import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..base import limits
from ..base.arrays import Array, Mask
from ..base.atomic import PathName
from ..base.errors import DataWarning, FileFormatError, InputError
from ..base.typed import number_or_text
from ..physics.physical import PhysicalSystem
from ..physics.units import numbers_of, reduced, unit_of
from . import headers
from .columns import ASK_COLUMNS, ORDER, Unclear, chosen, recognised, units_of
from .labels import KINDS, REDUCED, Label, factor, label
from .layout import Layout, read_layout


@dataclass(frozen=True, eq=False)
class Measurements:
    """Densities at ``z``, or averaged from ``z_low`` to ``z_high`` where these differ."""

    z: Array
    density: Array
    density_error: Array | None
    z_low: Array
    z_high: Array
    force: Array | None = None
    force_error: Array | None = None
    #: For each quantity, the column that was taken and its unit.
    columns: dict[str, dict[str, str]] = field(default_factory=dict)
    #: What a table of ours says of itself, such as "xi".
    about: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()  #: on rows that were moved, averaged or left out

    wall: str = "0"  #: where the ions' closest approach is, as the table counts

    @property
    def reading(self) -> str:
        """What was read, in one line."""
        taken = (
            f"{k} from the column {x['column']} (unit: {x['unit']})"
            for k, x in self.columns.items()
        )
        notes = self.notes or ["no row is left out"]
        return f"Read {', '.join(taken)}; the wall is at {self.wall}; {'; '.join(notes)}."

    def rows(self, kept: Mask, note: str) -> "Measurements":
        columns: Any = {k: x[kept] for k in KINDS if (x := getattr(self, k)) is not None}
        return replace(self, **columns, notes=(*self.notes, note))


@dataclass(frozen=True)
class Reading:
    """What a user says about their data."""

    system: PhysicalSystem | None = None
    columns: Any = None
    units: Any = None
    wall: Any = None
    radius: float = 0.0  #: of a sphere, from whose centre a column named r counts

    def read(self, data: Any) -> Measurements:
        """From a file, or from named columns such as a dict or a DataFrame."""
        return self._file(data) if isinstance(data, str | os.PathLike) else self._columns(data)

    def _file(self, path: PathName) -> Measurements:
        layout = read_layout(path)
        labels, lines = headers.labels_of(layout)
        commented = list(headers.commented_units(layout, lines))
        line = lines[0] if lines else layout.lines[0]
        try:
            if self.columns is not None:
                labels = labels or [Label("", "", "")] * layout.width
                roles = chosen(labels, self.columns)
            elif labels:
                roles = recognised(labels, layout.numeric)
            else:
                labels, roles = [Label("", "", "")] * layout.width, _by_position(layout)
            line = commented[0][0] if commented and not lines else line
            taken = {
                role: replace(labels[k], text=labels[k].text or f"{k + 1}")
                for role, k in roles.items()
            }
            errors = [k for role, k in roles.items() if role.endswith("error")]
            values = dict(zip(roles, layout.values(list(roles.values()), errors), strict=True))
            found = self._converted(
                values,
                taken,
                [unit for _, unit in commented],
                lambda k: f"{path}, line {layout.lines[k]}",
            )
        except Unclear as why:
            raise layout.refuse(line, str(why)) from None
        found = replace(found, about=headers.stated(layout), notes=layout.notes + found.notes)
        return _averaged(found) if labels[0].text == "Chunk" else found

    def _columns(self, data: Any) -> Measurements:
        names = getattr(getattr(data, "dtype", None), "names", None)
        if not names and not hasattr(data, "keys"):
            raise InputError(
                'data must be a file, a simulation, or columns named "z" and "density"'
            )
        keys = list(names or data.keys())
        labels = [label(str(key)) for key in keys]
        labels = [
            replace(x, unit=unit_of(data[key]) or x.unit)
            for x, key in zip(labels, keys, strict=True)
        ]
        arrays = [
            np.atleast_1d(numbers_of(data[key]) if unit_of(data[key]) else data[key])
            for key in keys
        ]
        try:
            numeric = [k for k, x in enumerate(arrays) if x.dtype.kind in "iuf"]
            roles = (
                recognised(labels, numeric)
                if self.columns is None
                else chosen(labels, self.columns)
            )
            if not set(roles.values()) <= set(numeric) or {
                arrays[k].shape for k in roles.values()
            } != {(len(arrays[roles["z"]]),)}:
                raise Unclear("its columns must be numbers, and of one length")
            if not len(arrays[roles["z"]]):
                raise Unclear("it has no rows")
            values = {role: arrays[k].astype(float) for role, k in roles.items()}
            for role in (role for role in values if role.endswith("error")):
                values[role][np.isnan(values[role])] = 0
            found = self._converted(
                values, {role: labels[k] for role, k in roles.items()}, [], "row {}".format
            )
        except Unclear as why:
            raise InputError(f"cannot use the data: {why}".replace("--", "")) from None
        return replace(found, about=getattr(data, "attrs", {}))

    def _converted(
        self,
        values: dict[str, Array],
        labels: dict[str, Label],
        commented: list[str],
        place: Callable[[int], str],
    ) -> Measurements:
        units = units_of(labels, commented, self.units)
        scale = {role: self._scale(role, unit) for role, unit in units.items()}
        columns = {role: values[role] * scale[role] for role in units}
        if not {"z_low", "z_high"} <= set(columns):
            columns["z_low"] = columns["z_high"] = columns["z"]
        if self.columns is None and len(values["z"]) > 2 and (values["z"] == values["z"][0]).all():
            raise Unclear(f"the column {labels['z'].text!r} is constant, so not z; {ASK_COLUMNS}")
        wall = self._wall(scale["z"])
        if self.wall is None and re.match(r"(?i)r(ad(ius|ial))?(\b|_)", labels["z"].text):
            outside = (columns["z"] >= 0.95 * self.radius) | (columns["density"] == 0)
            wall = self.radius if outside.all() else 0
        columns |= {role: columns[role] - wall for role in columns if KINDS[role] == "nm"}
        _check_range(columns, scale, place)
        taken = {role: {"column": labels[role].text, "unit": unit} for role, unit in units.items()}
        optional: Any = {"density_error": None} | columns
        shown = f"{wall / scale['z']:.6g}" + f" {units['z']}" * (units["z"] != REDUCED)
        return _at_the_wall(Measurements(**optional, columns=taken, wall=shown))

    def _scale(self, role: str, unit: str) -> float:
        if unit == REDUCED:
            return 1.0
        if not self.system:
            raise Unclear(f"physical units need sigma, not xi; {role} is in {unit}")
        nm = self.system.gouy_chapman_nm
        ours = {"nm": nm, "1/nm": 1 / nm, "mol/L": self.system.density_mol_per_l}[KINDS[role]]
        return (factor(unit, KINDS[role]) or 0) / ours

    def _wall(self, scale: float) -> float:
        """A bare number is in the table's own unit."""
        wall = number_or_text(self.wall) if isinstance(self.wall, str) else self.wall or 0
        bare = not isinstance(wall, str) and not unit_of(wall)
        return limits.number("wall", reduced("wall", wall, self.system), -1e12, 1e12) * (
            scale if bare else 1
        )


def _by_position(layout: Layout) -> dict[str, int]:
    """Without a header: z, n and the error, unless another reading fits as well."""
    numeric, count = list(layout.numeric), len(layout.numeric)
    if count > 3:
        raise Unclear(
            f"there are {count} columns; {ASK_COLUMNS}. "
            "Decimal commas need semicolons, tabs or quotes between the columns."
        )
    if count == 3:
        _, second, third = layout.values(numeric, numeric[2:])
        if layout.counts_rows(numeric[0]) and (np.diff(second) > 0).all() and len(second) > 1:
            raise Unclear(f"the first column could be z, or the number of the row; {ASK_COLUMNS}")
        if np.mean(third > 0.3 * second) > 0.5:
            raise Unclear(f"the third column could be an error, or a second curve; {ASK_COLUMNS}")
    return dict(zip(ORDER, numeric, strict=False))


def _check_range(
    columns: dict[str, Array], scale: dict[str, float], place: Callable[[int], str]
) -> None:
    """A digitised point may lie a hair outside the axes, and a box may begin behind its wall."""
    z, n = (np.nan_to_num(columns[role], posinf=0, neginf=0) for role in ORDER[:2])
    least = {
        "z": np.where(n == 0, -np.inf, -np.clip(np.ptp(z) / 100, 0.02, 0.2)),
        "density": -0.01 * n.max(),
        "density_error": 0,
    }
    for role, unit in scale.items():
        x = columns[role]
        if len(bad := np.flatnonzero(~np.isfinite(x) | (x < least.get(role, -np.inf)))):
            hint = "; if the wall is not at z = 0, say where with --wall" * (role == "z")
            got = x[bad[0]] / unit
            raise InputError(f"{place(bad[0])}: {role} must be 0 or more; got {got:g}{hint}")


def _at_the_wall(data: Measurements) -> Measurements:
    if (empty := (data.z < 0) & (data.density == 0)).any():
        if empty.all():
            raise FileFormatError("all of the data lies behind the wall")
        data = data.rows(~empty, f"empty rows behind the wall are left out: {empty.sum()}")
    if (below := data.z < 0).any():
        note = (
            f"points just below z = 0 are taken at 0: {below.sum()}, down to z = {data.z.min():.3g}"
        )
        warnings.warn(note, DataWarning, stacklevel=6)
        data = replace(data, notes=(*data.notes, note))
    return replace(data, z=data.z.clip(0), z_low=data.z_low.clip(0), z_high=data.z_high.clip(0))


def _averaged(data: Measurements) -> Measurements:
    """LAMMPS writes the same bins again for each stretch of time."""
    z, which, count = np.unique(data.z, return_inverse=True, return_counts=True)
    if count.max() == 1:
        return data
    density, note = (
        np.bincount(which, data.density) / count,
        f"{count.max()} time steps are averaged",
    )
    notes = (*data.notes, note)
    return Measurements(z, density, None, z, z, columns=data.columns, notes=notes, wall=data.wall)
