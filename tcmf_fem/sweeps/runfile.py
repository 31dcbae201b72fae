"""Reading a user's description of a sweep: a TOML file, or a dict with the same keys."""

import itertools
import math
import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

from ..base import limits
from ..base.atomic import PathName
from ..base.errors import InputError
from ..base.text import read_text
from ..fem.terms import Term
from ..inputs import keywords
from .axes import MOST_CASES, SweepAxis, Value, read_axis, read_value, valid_key, valid_keys
from .tasks import TASKS

#: Each key that gives heights, with the power of Ξ that is its unit. Together they make one axis.
HEIGHTS = {"z0": 0, "z0_over_sqrt_xi": 0.5, "z0_over_xi": 1}
#: The keys that place a test charge over a patterned plate.
LATERAL = ("x0", "y0")
#: The keys that fix the elements and the mesh of a solve, and so turn its adaptivity off.
DISCRETISATION = ("order", "grading")
#: The keys that can be axes, in the order of the rows: the last changes fastest.
AXES = (*keywords.SYSTEM, "closure", *LATERAL, *HEIGHTS, "tol", "cells", *DISCRETISATION, "hamaker")
#: The axes that say how a system is solved.
SETTINGS = ("closure", "tol", "cells", *DISCRETISATION, "hamaker")
KEYS = ("task", *AXES, "together", "keep", "max_unknowns", "term")
#: Each point of a pressure curve is a solve of its own, so this many take hours.
MOST_SEPARATIONS = 10_000
#: A profile or a curve takes seconds, so this many take days, and minutes just to check.
MOST_PROFILES = 100_000


#: One value for each of some keys.
Choice: TypeAlias = dict[str, Value]


@dataclass(frozen=True)
class RunFile:
    """What a user asked for, with the keys checked but not yet their values."""

    task: str
    #: The steps along each independent direction. A step sets one key, or all that go together.
    directions: list[list[Choice]]
    together: list[list[str]]
    separations: tuple[Value, ...] | None  #: the points of each pressure curve
    keep: bool
    max_unknowns: int
    term: Term | None

    def combinations(self) -> Iterator[tuple[Choice, tuple[int, ...]]]:
        """Yield the keys of each case, by taking one step from every direction.

        With them come the case's places in the lists that step together. Those lists are the
        columns of a user's table, so a row that repeats in them is still a row of its own.
        """
        in_step = [index for index, steps in enumerate(self.directions) if len(steps[0]) > 1]
        for numbered in itertools.product(*map(enumerate, self.directions)):
            choice = {name: value for _, step in numbered for name, value in step.items()}
            yield choice, tuple(numbered[index][0] for index in in_step)

    def typed(self) -> dict[str, list[Value]]:
        """List the values of each key."""
        values: dict[str, list[Value]] = {}
        for step in itertools.chain.from_iterable(self.directions):
            for name, value in step.items():
                values.setdefault(name, []).append(value)
        return values

    def corners(self) -> "RunFile":
        """Keep only the first and the last step of every direction."""
        ends = []
        for steps in self.directions:
            if len(steps) > 2:
                steps = [steps[0], steps[-1]]
            ends.append(steps)
        return replace(self, directions=ends)


def read_toml(path: PathName) -> dict[str, object]:
    """Read the table of keys in a file, however its editor saved it."""
    # Text from a web page or a word processor has no-break spaces and curly quotes.
    to_ascii = str.maketrans("\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}“”‘’", "  \"\"''")
    text = read_text(path).translate(to_ascii)
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        message = f"{path} is not valid TOML: {error}"
        if place := re.search(r"at line (\d+)", str(error)):
            line = text.split("\n")[int(place[1]) - 1]
            message += f", in {line.strip()!r:.80}"
        raise InputError(message) from None


def read_keys(table: Mapping[str, object], term: Term | None = None) -> RunFile:
    """Check that the keys go together and do not make too many cases, and expand them."""
    given = valid_keys(table, KEYS)
    task = str(given.get("task", "solve")).strip().lower()
    if task not in TASKS:
        raise InputError(f'task must be "solve", "profile" or "pressure"; got {given["task"]!r}')
    axes = {name: read_axis(name, given[name]) for name in AXES if name in given}
    _check_keys(task, axes)

    separations = axes.pop("separation", None) if task == "pressure" else None
    together = _read_together(given.get("together", []), axes, task)
    groups = _independent_groups(axes, together)
    _check_size(task, math.prod(_length(group) for group in groups), separations)

    unknowns = read_value("max_unknowns", given.get("max_unknowns", limits.DEFAULT_MAX_UNKNOWNS))
    return RunFile(
        task=task,
        directions=[_steps(group) for group in groups],
        together=together,
        separations=_distinct_values(separations),
        keep=_read_keep(given.get("keep", False), task),
        max_unknowns=limits.unknowns(unknowns),
        term=_read_term(given.get("term"), term),
    )


def _check_keys(task: str, axes: Mapping[str, SweepAxis]) -> None:
    """Refuse keys that the task cannot use, and ask for those that it needs."""
    if not any(name in axes for name in keywords.STRENGTHS):
        raise InputError('give the couplings, as in xi = [1, 10], or sigma = "1 e/nm^2"')
    heights = [name for name in HEIGHTS if name in axes]
    lateral = [name for name in LATERAL if name in axes]
    if lateral and task != "solve":
        raise InputError(f'{lateral[0]} places one test charge, so it needs task = "solve"')
    if task == "solve":
        if "closure" in axes and axes["closure"].entries != ["paper"]:
            raise InputError(
                'a solve has the Poisson-Boltzmann background; closure needs task = "profile"'
            )
        if not heights:
            raise InputError('give the heights, as in z0 = [0, 1], or set task = "profile"')
    elif heights:
        raise InputError(f"a {task} covers every height, so {heights[0]} cannot go with it")
    for name in DISCRETISATION:
        if name in axes and task != "solve":
            raise InputError(f'{name} needs task = "solve"; a {task} chooses its own meshes')
    if task != "pressure" and "hamaker" in axes:
        raise InputError('hamaker needs task = "pressure"')


def _read_together(given: object, axes: Mapping[str, SweepAxis], task: str) -> list[list[str]]:
    """Read which axes step together: one list of their names, or several such lists."""
    example = 'together must list two or more axes, as in ["sigma", "salt"]'
    if not isinstance(given, list | tuple):
        raise InputError(f"{example}; got {given!r}")
    if given and all(isinstance(name, str) for name in given):
        given = [given]

    groups = []
    for typed in given:
        if not isinstance(typed, list | tuple) or len(typed) < 2:
            raise InputError(f"{example}; got {typed!r}")
        groups.append([valid_key(name, AXES, " in together") for name in typed])

    named = [name for group in groups for name in group]
    for name in named:
        if named.count(name) > 1:
            raise InputError(f"together names {name} twice")
        if name == "separation" and task == "pressure":
            raise InputError(
                "separation lists the points of each curve, so together cannot name it"
            )
        if name not in axes:
            raise InputError(f"together names {name}, which has no values")
        if not axes[name].ordered:
            raise InputError(f"together names {name}, but a set has no order; give it as a list")
        if name in HEIGHTS and len(HEIGHTS.keys() & axes) > 1:
            raise InputError(f"together names {name}, so give all the heights by that one key")
    for group in groups:
        if len({len(axes[name]) for name in group}) > 1:
            lengths = ", and ".join(f"{name} has {len(axes[name])}" for name in group)
            raise InputError(f"axes that step together need equally many values, but {lengths}")
    return groups


def _independent_groups(
    axes: Mapping[str, SweepAxis], together: list[list[str]]
) -> list[list[SweepAxis]]:
    """Sort the axes into the groups that cross. Each group takes the place of its first axis."""
    groups = []
    placed: set[str] = set()
    heights = [name for name in HEIGHTS if name in axes]
    for name in axes:
        if name not in placed:
            names = next(group for group in [*together, heights, [name]] if name in group)
            groups.append([axes[partner] for partner in names])
            placed.update(names)
    return groups


def _follow_one_another(group: list[SweepAxis]) -> bool:
    """Say whether a group's axes are the heights. Those of any other group step together."""
    return all(axis.name in HEIGHTS for axis in group)


def _length(group: list[SweepAxis]) -> int:
    """Count the steps along the direction that a group of axes makes."""
    if _follow_one_another(group):
        return sum(len(axis) for axis in group)
    return len(group[0])


def _check_size(task: str, cases: int, separations: SweepAxis | None) -> None:
    """Refuse a sweep that is too large, before any of its ranges is expanded."""
    most = MOST_CASES if task == "solve" else MOST_PROFILES
    if cases > most:
        raise InputError(
            f'that makes {cases:,} cases, and the most for the task "{task}" is {most:,}'
        )
    if separations is None:
        return
    if len(separations) > MOST_SEPARATIONS:
        raise InputError(
            f"separation has {len(separations):,} values, and the most for a curve is "
            f"{MOST_SEPARATIONS:,}, since each is a solve; leave it out, and each curve "
            "chooses its own"
        )
    points = cases * len(separations)
    if points > MOST_CASES:
        raise InputError(f"that makes {points:,} points of curves, and the most is {MOST_CASES:,}")


def _steps(group: list[SweepAxis]) -> list[Choice]:
    """List the steps along the direction that a group of axes makes."""
    if _follow_one_another(group):
        return [{axis.name: value} for axis in group for value in axis.values()]
    names = [axis.name for axis in group]
    rows = zip(*(axis.values() for axis in group), strict=True)
    return [dict(zip(names, row, strict=True)) for row in rows]


def _distinct_values(axis: SweepAxis | None) -> tuple[Value, ...] | None:
    """List each value of an axis once, in the order given."""
    if axis is None:
        return None
    return tuple(dict.fromkeys(axis.values()))


def _read_keep(given: object, task: str) -> bool:
    """Read whether to keep a file of each case: true or false, or the name of its kind."""
    if isinstance(given, bool):
        return given
    if isinstance(given, str) and given.strip().lower() in ("true", "false"):
        return given.strip().lower() == "true"
    kinds = given if isinstance(given, list | tuple) else [given]
    allowed = TASKS[task].keeps
    if any(str(kind).strip().lower() != allowed for kind in kinds):
        raise InputError(f'the task "{task}" can only keep "{allowed}"; got {given!r}')
    return len(kinds) > 0


def _read_term(in_table: object, as_argument: object) -> Term | None:
    """Take the sweep's one term from its keys or from the argument of ``sweep``."""
    if in_table is not None and as_argument is not None:
        raise InputError("term is given twice: as a key and as an argument")
    term = as_argument if in_table is None else in_table
    if term is not None and not isinstance(term, Term):
        raise InputError(f"term must be one tcmf.Term, given from Python; got {term!r:.60}")
    return term
