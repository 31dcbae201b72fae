"""From a user's description of a sweep to its cases."""

import itertools
import math
import os
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ..base import limits
from ..base.atomic import PathName
from ..base.errors import InputError
from ..base.text import read_text
from ..base.version import __version__
from ..physics import physical
from ..physics.physical import PhysicalSystem, system_of
from ..physics.units import length_nm, physical_system
from . import axes
from .case import Case

PLATE = ("sigma", "valence", "bjerrum", "temperature", "permittivity")

#: Each way to give heights, and the power of Ξ that is its unit.
HEIGHTS = {"z0": 0, "z0_over_sqrt_xi": 0.5, "z0_over_xi": 1}

#: In the order of the rows: the last changes fastest.
AXES = ("xi", *PLATE, *HEIGHTS, "tol")

#: What each task can keep of a case.
KEPT = {"solve": "vtu", "profile": "profile"}


@dataclass(frozen=True, eq=False)
class Plan:
    """Plain numbers, so that a stored plan gives the same cases under any later library."""

    task: str
    couplings: list[float | PhysicalSystem]
    heights: dict[str, list[float]]  #: by the keys of HEIGHTS, and "z0_nm"
    tolerances: list[float]
    keep: bool
    max_unknowns: int
    version: str = __version__

    def __iter__(self) -> Iterator[Case]:
        for given in self.couplings:
            xi, system = physical.coupling(given), system_of(given)
            for z0, tol in itertools.product(self.heights_at(given), self.tolerances):
                yield Case(
                    self.task, xi, system, z0, tol, self.version, self.keep, self.max_unknowns
                )

    def heights_at(self, coupling: float | PhysicalSystem) -> list[Any]:
        """In Gouy-Chapman lengths, each once; a profile has the one height None."""
        xi, found = physical.coupling(coupling), []
        for name, values in self.heights.items():
            if name == "z0_nm" and isinstance(coupling, PhysicalSystem):
                found += [z / coupling.gouy_chapman_nm for z in values]
            elif power := HEIGHTS[name]:
                found += [axes.rounded(z * xi**power) for z in values]
            else:
                found += values
        return list(dict.fromkeys(limits.height(z, xi) for z in found)) or [None]


def read_plan(source: PathName | Mapping[str, Any]) -> Plan:
    """From a TOML file, or a dict of the same keys."""
    if isinstance(source, Mapping):
        return _plan(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a sweep is described by a file name or a dict; got {source!r}")
    text = read_text(source)
    try:
        return _plan(tomllib.loads(text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{source} is not valid TOML: {error}") from None
    except InputError as error:
        hint = "; save the file as UTF-8" * ("\N{REPLACEMENT CHARACTER}" in str(error))
        raise InputError(f"{source}: {error}{hint}") from None


def _plan(table: Mapping[str, Any]) -> Plan:
    given = axes.known_keys(table, ("task", *AXES, "keep", "max_unknowns"))
    along = {name: axes.entries(name, given[name]) for name in AXES if name in given}
    heights = [name for name in HEIGHTS if name in along]
    task = str(given.get("task", "solve")).strip().lower()
    if task not in KEPT:
        raise InputError(f'task must be "solve" or "profile"; got {given["task"]!r}')
    if "xi" in along and (plate := [name for name in PLATE if name in along]):
        raise InputError(f"xi fixes the system, so {plate[0]} cannot go with it")
    if "xi" not in along and "sigma" not in along:
        raise InputError('give the couplings, as in xi = [1, 10], or sigma = "1 e/nm^2"')
    if task == "solve" and not heights:
        raise InputError('give the heights, as in z0 = [0, 1], or set task = "profile"')
    if task == "profile" and heights:
        raise InputError(f"a profile covers every height, so {heights[0]} cannot go with it")

    count = math.prod(axes.length(axis) for name, axis in along.items() if name not in HEIGHTS)
    count *= sum(axes.length(along[name]) for name in heights) or 1
    if count > axes.MAX_CASES:
        raise InputError(f"that makes {count:,} cases, and the most is {axes.MAX_CASES:,}")
    values = {name: axes.expand(name, axis) for name, axis in along.items()}
    plan = Plan(
        task,
        _couplings(values),
        _heights(values),
        [limits.tolerance(tol) for tol in values.get("tol", [None])],
        _keep(given.get("keep", False), task),
        limits.unknowns(
            axes.single("max_unknowns", given.get("max_unknowns", limits.DEFAULT_MAX_UNKNOWNS))
        ),
    )
    for coupling in plan.couplings:
        plan.heights_at(coupling)  # refuses any that is out of range
    return plan


def _couplings(values: dict[str, list[Any]]) -> list[float | PhysicalSystem]:
    if "xi" in values:
        return [physical.coupling(xi) for xi in values["xi"]]
    names = [name for name in PLATE if name in values]
    rows = itertools.product(*(values[name] for name in names))
    return list(dict.fromkeys(physical_system(**dict(zip(names, x, strict=True))) for x in rows))


def _heights(values: dict[str, list[Any]]) -> dict[str, list[float]]:
    found: dict[str, list[float]] = {}
    for name in HEIGHTS:
        for z in values.get(name, []):
            if name == "z0" and isinstance(z, str) and "sigma" in values:
                found.setdefault("z0_nm", []).append(length_nm(name, z))
            else:
                found.setdefault(name, []).append(limits.number(name, z, 0, 1e8))
    return found


def _keep(value: Any, task: str) -> bool:
    if isinstance(value, bool):
        return value
    kept = {str(x).lower() for x in (value if isinstance(value, list | tuple) else [value])}
    if kept - {KEPT[task]}:
        raise InputError(f'the task "{task}" can only keep "{KEPT[task]}"; got {value!r}')
    return bool(kept)
