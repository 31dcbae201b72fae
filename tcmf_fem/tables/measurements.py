"""A user's table of heights, densities and optional errors."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.arrays import Array
from ..base.atomic import PathName
from ..base.errors import FileFormatError, InputError
from ..physics.physical import PhysicalSystem
from .numbers import read_numbers

#: What a column may be called, in lower case with all but letters and digits left out.
_NAMES = {
    "z": r"(z|height|distance)(mu|μ|µ)?",
    "density": r"(n|rho|ρ|density)z?",
    "density_error": r"(n|rho|density)?(e|err|errors?|sd|sem?|std|stderr|sigma|σ|uncertainty)"
    r"(n|nz)?|(d|delta|δ)(n|rho|y)z?",
    "z_low": "zlow",
    "z_high": "zhigh",
    "z_nm": r"(z|height|distance)nm",
    "density_mol_per_l": r"(n|c|density|concentration)(molperl|moll|m)",
    "density_error_mol_per_l": r"(dn|dc|err|error|densityerror)(molperl|moll|m)",
}
_ORDER = ("z", "density", "density_error")

#: A name with one of these is in a unit that we would misread.
_UNIT = re.compile(r"(?<![a-z])(nm|å|a|angstroms?|pm|m|mm|mol|molar)(?![a-z])", re.I)


@dataclass(frozen=True, eq=False)
class Measurements:
    """Densities at ``z``, or averaged from ``z_low`` to ``z_high`` where these differ."""

    z: Array
    density: Array
    density_error: Array | None
    z_low: Array
    z_high: Array


def measurements(columns: Mapping[str, Any], places: list[str] | None = None) -> Measurements:
    try:
        given = {k: np.array(columns[k], dtype=float, ndmin=1) for k in _NAMES if k in columns}
        z, density = given["z"], given["density"]
        table = np.stack(list(given.values()), axis=1).reshape(len(z), len(given))
    except (KeyError, TypeError, ValueError):
        raise InputError('data needs the columns "z" and "density", of one length') from None
    if len(bad := np.argwhere(~(np.isfinite(table) & (table >= 0)))):
        row, column = bad[0]
        place = places[row] if places else f"row {row}"
        raise InputError(
            f"{place}: {list(given)[column]} must be 0 or more; got {table[row, column]:g}"
        )
    if not len(z):
        raise InputError("data has no rows")
    binned = "z_low" in given and "z_high" in given
    low, high = (given["z_low"], given["z_high"]) if binned else (z, z)
    return Measurements(z, density, given.get("density_error"), low, high)


def read_measurements(path: PathName, system: PhysicalSystem | None = None) -> Measurements:
    """Columns go by their names if those are known, and otherwise are z, n and the error."""
    numbers = read_numbers(path)
    roles, line = _roles(path, numbers.headers, numbers.values.shape[1], numbers.lines[0])
    columns = {role: x for role, x in zip(roles, numbers.values.T, strict=True) if role}
    for name in _ORDER:
        physical = f"{name}_nm" if name == "z" else f"{name}_mol_per_l"
        if physical in columns and name not in columns:
            if not system:
                raise FileFormatError(f"{path}, line {line}: physical units need sigma, not xi")
            unit = system.gouy_chapman_nm if name == "z" else system.density_mol_per_l
            columns[name] = columns[physical] / unit
        elif name == "density_error" and name in columns and "density" not in roles:
            assert system  # an error with no unit of its own has that of the density
            columns[name] = columns[name] / system.density_mol_per_l
    return measurements(columns, [f"{path}, line {k}" for k in numbers.lines])


def _roles(
    path: PathName, headers: list[tuple[int, list[str]]], count: int, first: int
) -> tuple[list[str], int]:
    """What each column is, or "" to ignore it; and the line that says so."""
    for line, names in headers:
        roles = [_role(name) for name in names]
        if not any(roles):
            continue
        if twice := [role for role in roles if role and roles.count(role) > 1]:
            raise FileFormatError(f"{path}, line {line}: two columns could be {twice[0]}")
        stems = {role.removesuffix("_nm").removesuffix("_mol_per_l") for role in roles}
        if {"z", "density"} <= stems and (count != 3 or all(roles)):
            return roles, line
        for name, role, usual in zip(names, roles, _ORDER, strict=False):
            if not role.startswith(usual) and (role or usual == _ORDER[2] or _UNIT.search(name)):
                raise FileFormatError(
                    f"{path}, line {line}: cannot tell what the column {name!r} is; name the "
                    "columns z, n and error, or z_nm, density_mol_per_l and error"
                )
        if count <= 3:
            return [role or usual for role, usual in zip(roles, _ORDER, strict=False)], line
    if count > 3:
        raise FileFormatError(
            f"{path}, line {first}: there are {count} columns; name z and n in a header, or keep "
            "just z, n and the error. Decimal commas need semicolons or tabs between the columns."
        )
    return list(_ORDER[:count]), first


def _role(name: str) -> str:
    plain = re.sub(r"[\W_]", "", name.lower())
    return next((role for role, pattern in _NAMES.items() if re.fullmatch(pattern, plain)), "")
