"""Which column is which, and in what unit. Where two readings fit, the user is asked."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from ....base.errors import InputError
from ....base.typed import plain
from .labels import (
    BULK,
    COUNTERIONS,
    DENSITY,
    FORCE,
    KINDS,
    LENGTH,
    RATIO,
    REDUCED,
    SCALED,
    ColumnLabel,
    factor,
    is_reduced,
)
from .layout import TableLayout

#: An option with several entries: a list, or text with commas.
Entries: TypeAlias = str | Sequence[str | int]
#: For each role, the number of its column from 0.
Roles: TypeAlias = dict[str, int]

#: The roles that every table needs.
REQUIRED = ("z", "density")
#: The order in which ``--columns``, or a table without a header, gives them.
ORDER = (*REQUIRED, "density_error")

ASK_COLUMNS = "say which are z, n and the error with --columns, by name or number"
ASK_UNITS = 'give the units of z and n, as in --units "nm,mol/L" or --units reduced'


class UnclearTable(Exception):
    """A table can be read in two ways, or in none. The caller adds the file and the line."""


def chosen(labels: list[ColumnLabel], columns: Entries) -> Roles:
    """Take the columns that the user has picked, by their names or their numbers from 1."""
    roles: Roles = {}
    for role, wanted in zip(ORDER, _entries("columns", columns, counts=(2, 3)), strict=False):
        column = _column_called(wanted, labels)
        if column is None or column in roles.values():
            listed = ", ".join(f"{k} {each.text}".strip() for k, each in enumerate(labels, start=1))
            raise UnclearTable(f"{wanted!r} does not pick a column of its own; they are {listed}")
        roles[role] = column
    return roles


def _column_called(wanted: str, labels: list[ColumnLabel]) -> int | None:
    """Find the one column with this number or name.

    "rho (Na) (mM)" also answers to "rho (Na)" and to "rho", if no other column does.
    """
    if wanted.isdecimal() and 1 <= int(wanted) <= len(labels):
        return int(wanted) - 1
    whole = [each.text.lower() for each in labels]
    without_unit = [name.rpartition(" (")[0] or name for name in whole]
    first_part = [name.partition(" (")[0] for name in whole]
    for names in (whole, without_unit, first_part):
        if names.count(wanted.lower()) == 1:
            return names.index(wanted.lower())
    return None


def _entries(option: str, value: Entries, counts: Sequence[int]) -> list[str]:
    """Turn an option into a list, which must have one of these lengths."""
    entries = [str(entry) for entry in value] if isinstance(value, list | tuple) else [str(value)]
    if len(entries) == 1:
        entries = [entry.strip() for entry in entries[0].split(",")]
    if len(entries) not in counts:
        raise InputError(f"{option} takes {' or '.join(map(str, counts))} entries; got {value!r}")
    return entries


def recognised(labels: list[ColumnLabel], numeric: Sequence[int]) -> Roles:
    """Take the columns by their labels, from among those that hold numbers.

    If no label names z or n, the columns with unknown names are taken for them in that order,
    provided that there are exactly as many as are missing.
    """
    numeric = _of_one_species(labels, numeric)
    roles: Roles = {}
    for role in KINDS:
        named = [k for k in numeric if labels[k].role == role]
        named = named or [k for k in numeric if labels[k].role == f"{role}?"]
        if not named:
            continue
        first, *others = (labels[k].text for k in named)
        # A table of ours has each column twice: reduced, then with a unit after the same name.
        if not all(text.startswith(f"{first}_") for text in others):
            raise UnclearTable(
                f"two columns could be {role}, {first!r} and {others[0]!r}; {ASK_COLUMNS}"
            )
        roles[role] = named[0]

    missing = [role for role in REQUIRED if role not in roles]
    if not missing:
        return roles
    left = [k for k in numeric if labels[k].role.rstrip("?") not in {*roles, "index"}]
    if not left:
        raise UnclearTable(f"cannot tell which is {missing[0]}; {ASK_COLUMNS}")
    if len(left) != len(missing) or any(labels[k].role for k in left):
        raise UnclearTable(
            f"cannot tell what the column {labels[left[-1]].text!r} is; {ASK_COLUMNS}"
        )
    return roles | dict(zip(missing, left, strict=True))


def _of_one_species(labels: list[ColumnLabel], numeric: Sequence[int]) -> list[int]:
    """Leave out the columns of other species, if the counterions have a density among them."""
    counterions = [k for k in numeric if labels[k].species == COUNTERIONS]
    if any(labels[k].role == "density" for k in counterions):
        return counterions
    return list(numeric)


def by_position(layout: TableLayout) -> Roles:
    """Take the columns of a table without a header as z, n and the error, if nothing else fits."""
    numeric = list(layout.numeric)
    if len(numeric) > len(ORDER):
        raise UnclearTable(
            f"there are {len(numeric)} columns; {ASK_COLUMNS}. "
            "Decimal commas need semicolons, tabs or quotes between the columns."
        )
    if len(numeric) == len(ORDER):
        _, second, third = layout.values(numeric, optional=numeric[2:])
        second_rises = len(second) > 1 and (np.diff(second) > 0).all()
        if layout.counts_rows(numeric[0]) and second_rises:
            raise UnclearTable(
                f"the first column could be z, or the number of the row; {ASK_COLUMNS}"
            )
        too_large_for_error = third > 0.3 * second
        if too_large_for_error.mean() > 1 / 2:
            raise UnclearTable(
                f"the third column could be an error, or a second curve; {ASK_COLUMNS}"
            )
    return dict(zip(ORDER, numeric, strict=False))


def units_of(
    labels: dict[str, ColumnLabel], commented: list[str], given: Entries | None, *, has_bulk: bool
) -> dict[str, str]:
    """Find for each role a unit that can be converted, or ``REDUCED``, or ``BULK``.

    The units that the user has ``given`` come first, then those in the labels, then those that
    comments name. A force whose unit is in doubt is left out, since it is not needed.
    """
    units = {role: column.unit for role, column in labels.items()}
    if given is None:
        for column in labels.values():
            _check_is_plain(column)
    else:
        by_kind = _given_units(given)
        if units["density"] == BULK and is_reduced(by_kind[DENSITY]):  # g(r) has no dimension
            by_kind[DENSITY] = BULK
        units = {role: by_kind.get(KINDS[role], unit) for role, unit in units.items()}
    if units["density"] == BULK and not has_bulk:
        raise UnclearTable(
            f"the column {labels['density'].text!r} is a ratio, and this system has no reservoir "
            "whose density it could be over; convert it first"
        )
    _fill_from_comments(units, commented)
    _check_none_is_missing(labels, units)

    usable = {}
    for role, unit in units.items():
        if unit in ("", "-"):  # an error or a bin's edge then has the unit of its value
            value_role, _, _ = role.partition("_")
            unit = units.get(value_role, "")
        kind = KINDS[role]
        if kind == FORCE and not unit and _is_physical(units["z"]):
            continue
        if not _is_physical(unit):
            usable[role] = REDUCED
        elif factor(unit, kind) or (unit == BULK and kind == DENSITY):
            usable[role] = unit
        elif kind != FORCE:
            wanted = "length" if kind == LENGTH else "number density or molarity"
            raise UnclearTable(f"{unit!r} is not a {wanted} that can be read; {ASK_UNITS}")
    return usable


def _is_physical(unit: str) -> bool:
    return bool(unit) and not is_reduced(unit)


def _given_units(given: Entries) -> dict[str, str]:
    """Read the option ``--units`` as the units of lengths and of densities."""
    units = _entries("units", given, counts=(1, 2))
    if len(units) == 1 and not is_reduced(units[0]):
        raise InputError(ASK_UNITS)
    return {LENGTH: units[0], DENSITY: units[-1]}


def _check_is_plain(column: ColumnLabel) -> None:
    """Refuse a column whose name says that it is not the quantity itself."""
    if RATIO.search(column.text) and column.unit != BULK:
        raise UnclearTable(
            f"the column {column.text!r} is a ratio, not a density; convert it first, or if it is "
            'over the density in the reservoir, say so as in --units "nm,bulk"'
        )
    name = plain(column.text).replace(column.unit, "")
    if not name.isdecimal() and SCALED.search(name):
        raise UnclearTable(f"the column {column.text!r} has a factor in its name; {ASK_UNITS}")


def _fill_from_comments(units: dict[str, str], commented: list[str]) -> None:
    """Give z and n, if they have no unit yet, the one of their kind that the comments name."""
    for role in REQUIRED:
        if units[role]:
            continue
        sizes = {unit: factor(unit, KINDS[role]) for unit in commented}
        # Two spellings of one unit, such as M and mol/L, have the same size and count once.
        distinct = {f"{size:.9g}": unit for unit, size in sizes.items() if size}
        if len(distinct) > 1:
            raise UnclearTable(
                f"the comments name both {' and '.join(distinct.values())}; {ASK_UNITS}"
            )
        units[role] = next(iter(distinct.values()), "")

    unreadable = [unit for unit in commented if not (factor(unit, LENGTH) or factor(unit, DENSITY))]
    if unreadable and not all(units[role] for role in REQUIRED):
        raise UnclearTable(f"cannot read the unit in {unreadable[0]!r}; {ASK_UNITS}")


def _check_none_is_missing(labels: dict[str, ColumnLabel], units: dict[str, str]) -> None:
    """Refuse z or n without a unit, if the table was plainly not made in reduced units."""
    one_is_physical = any(_is_physical(units[role]) for role in REQUIRED)
    # Our own tables have both kinds of column, and a name without a unit is a reduced one.
    has_our_names = labels["z"].text.removesuffix("_nm") in ("z", "wall_distance")
    has_our_names &= labels["density"].text.startswith(("density", "coions", "cations"))
    for role in REQUIRED:
        if units[role]:
            continue
        name = labels[role].text.lower()
        # The first two are LAMMPS's names, and nobody gives a concentration in reduced units.
        never_reduced = name in ("coord1", "density/number", "c") or name.startswith("conc")
        if never_reduced or (one_is_physical and not has_our_names):
            raise UnclearTable(
                f"the column {labels[role].text or role!r} states no unit; {ASK_UNITS}"
            )
