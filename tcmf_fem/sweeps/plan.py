"""From a user's description of a sweep to its cases."""

import itertools
import math
import os
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..base import limits
from ..base.atomic import PathName
from ..base.errors import InputError
from ..base.text import read_text
from ..base.version import __version__
from ..fem import equation
from ..physics import support
from ..physics.catalogue import build
from ..physics.physical import PhysicalSystem
from ..physics.system import System
from ..physics.systems import as_system
from ..physics.units import length_nm
from ..profiles.compute import checked
from ..solving.adaptive import CELLS
from ..solving.fixed import Choices
from ..studies.pressure import Job
from . import axes
from .case import KEPT, Case, pressure_job

#: Each way to give heights, and the power of Ξ that is its unit.
HEIGHTS = {"z0": 0, "z0_over_sqrt_xi": 0.5, "z0_over_xi": 1}

#: In the order of the rows: the last changes fastest.
AXES = (*limits.SYSTEM, "closure", *HEIGHTS, "tol", "cells", "hamaker")


@dataclass(frozen=True, eq=False)
class Plan:
    """Plain numbers, so that a stored plan gives the same cases under any later library."""

    task: str
    couplings: list[Any]  #: numbers, physical systems, or plates, slits and spheres
    heights: dict[str, list[float]]  #: by the keys of HEIGHTS, and "z0_nm"
    tolerances: list[float]
    keep: bool
    max_unknowns: int
    version: str = __version__
    closures: list[str] = field(default_factory=lambda: ["paper"])
    #: For the overview: the values of each key that makes a coupling, one for each of those.
    labels: dict[str, list[Any]] = field(default_factory=dict)
    options: list[dict[str, Any]] = field(default_factory=lambda: [{}])  #: as a case has them

    def __iter__(self) -> Iterator[Case]:
        for given in self.couplings:
            system = as_system(given)
            model = given if isinstance(given, System) else None
            rest = self.version, self.keep, self.max_unknowns, model
            for closure, z0, tol, options in itertools.product(
                self.closures, self.heights_at(given), self.tolerances, self.options
            ):
                yield Case(self.task, system.xi, system.physical, z0, tol, *rest, closure, options)

    def heights_at(self, coupling: Any) -> list[Any]:
        """In Gouy-Chapman lengths, each once; a profile has the one height None."""
        system, found = as_system(coupling), []
        for name, values in self.heights.items():
            if name == "z0_nm" and system.physical:
                found += [z / system.physical.gouy_chapman_nm for z in values]
            elif power := HEIGHTS[name]:
                found += [axes.rounded(z * system.xi**power) for z in values]
            else:
                found += values
        return list(dict.fromkeys(map(system.height, found))) or [None]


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
        raise InputError(f'task must be "solve", "profile" or "pressure"; got {given["task"]!r}')
    if not {"xi", "sigma", "charge"} & set(along):
        raise InputError('give the couplings, as in xi = [1, 10], or sigma = "1 e/nm^2"')
    if task == "solve" and along.get("closure", ["paper"]) != ["paper"]:
        raise InputError(
            'a solve has the Poisson-Boltzmann background; closure needs task = "profile"'
        )
    if task == "solve" and not heights:
        raise InputError('give the heights, as in z0 = [0, 1], or set task = "profile"')
    if task != "solve" and heights:
        raise InputError(f"a {task} covers every height, so {heights[0]} cannot go with it")
    if task != "pressure" and "hamaker" in along:
        raise InputError('hamaker needs task = "pressure"')

    count = math.prod(axes.length(axis) for name, axis in along.items() if name not in HEIGHTS)
    count *= sum(axes.length(along[name]) for name in heights) or 1
    if count > axes.MAX_CASES:
        raise InputError(f"that makes {count:,} cases, and the most is {axes.MAX_CASES:,}")
    values = {name: axes.expand(name, axis) for name, axis in along.items()}
    # A value that is out of range is mostly at an end of its axis, and the ends are quick to try.
    _expanded(task, {name: axis[:: max(len(axis) - 1, 1)] for name, axis in values.items()}, given)
    return _expanded(task, values, given)


def _expanded(task: str, values: dict[str, list[Any]], given: dict[str, Any]) -> Plan:
    heights = _heights(values)
    separation = values.pop("separation", None) if task == "pressure" else None  # of each curve
    names = [name for name in limits.SYSTEM if name in values]
    rows = itertools.product(*(values[name] for name in names))
    made = {_coupling(dict(zip(names, row, strict=True))): row for row in rows}
    options = [
        {name: x for name, x in one.items() if x not in (None, CELLS[0])}
        for cells, hamaker in itertools.product(
            values.get("cells", CELLS[:1]), values.get("hamaker", [None])
        )
        for one in [{"cells": cells, "hamaker": hamaker, "separation": separation}]
    ]
    if equation.fingerprint() != equation.STANDARD:
        options = [one | {"equation": equation.fingerprint()} for one in options]
    settings = [
        _settled(task, next(iter(made)), *each)
        for each in itertools.product(
            values.get("closure", [None]), values.get("tol", [None]), values.get("cells", [None])
        )
    ]
    closures, tolerances = (list(dict.fromkeys(x)) for x in zip(*settings, strict=True))
    plan = Plan(
        task,
        list(made),
        heights,
        tolerances if "tol" in values else [max(tolerances)],  # one that suits every closure
        _keep(given.get("keep", False), task),
        limits.unknowns(
            axes.single("max_unknowns", given.get("max_unknowns", limits.DEFAULT_MAX_UNKNOWNS))
        ),
        closures=closures,
        labels={name: [row[k] for row in made.values()] for k, name in enumerate(names)},
        options=options,
    )
    for coupling in plan.couplings:  # refuse any case that is out of range
        plan.heights_at(coupling)
        for closure in closures * (task == "profile"):
            checked(coupling, closure)
    for case in plan if task == "pressure" else ():
        pressure_job(case)
    return plan


def _settled(task: str, coupling: Any, closure: Any, tol: Any, cells: Any) -> tuple[str, float]:
    """The closure and the tolerance, once checked, or their defaults."""
    system, strategy = as_system(coupling), Choices(cells=cells).strategy()
    if task == "solve":
        support.require("solve", system.traits)
        return "paper", limits.tolerance(tol, system.chart.curved)
    if task == "pressure":
        job = Job.checked(system, None, tol, closure, None, strategy)
        return job.closure.name, job.tol
    chosen = checked(coupling, closure, strategy)[1]
    return chosen.name, chosen.tolerance(tol, system, strategy)


def _coupling(keywords: dict[str, Any]) -> Any:
    made = build(keywords)
    return made if isinstance(made, System | PhysicalSystem) else as_system(made).xi


def _heights(values: dict[str, list[Any]]) -> dict[str, list[float]]:
    found: dict[str, list[float]] = {}
    for name in HEIGHTS:
        for z in values.get(name, []):
            if name == "z0" and isinstance(z, str) and "xi" not in values:
                found.setdefault("z0_nm", []).append(length_nm(name, z))
            else:
                found.setdefault(name, []).append(limits.number(name, z, 0, 1e8))
    return found


def _keep(value: Any, task: str) -> bool:
    if isinstance(value, bool):
        return value
    kept = {str(x).lower() for x in (value if isinstance(value, list | tuple) else [value])}
    if kept - {KEPT[task][0]}:
        raise InputError(f'the task "{task}" can only keep "{KEPT[task][0]}"; got {value!r}')
    return bool(kept)
