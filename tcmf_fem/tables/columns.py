"""Which column is which, and in what unit. Where two readings fit, the user is asked."""

from collections.abc import Sequence
from typing import Any

from ..base.errors import InputError
from ..base.typed import plain
from .labels import KINDS, RATIO, REDUCED, SCALED, Label, factor, is_reduced

ORDER = ("z", "density", "density_error")

ASK_COLUMNS = "say which are z, n and the error with --columns, by name or number"
ASK_UNITS = 'give the units of z and n, as in --units "nm,mol/L" or --units reduced'


class Unclear(Exception):
    """The caller adds the file and the line."""


def listed(name: str, value: Any, counts: Sequence[int]) -> list[str]:
    """An option that is a list, or text with commas."""
    parts = value if isinstance(value, list | tuple) else [value]
    items = (
        [x.strip() for part in parts for x in str(part).split(",")]
        if len(parts) == 1
        else [str(x) for x in parts]
    )
    if len(items) not in counts:
        raise InputError(f"{name} takes {' or '.join(map(str, counts))} entries; got {value!r}")
    return items


def chosen(labels: list[Label], columns: Any) -> dict[str, int]:
    """By the user's names, or numbers from 1."""
    found: dict[str, int] = {}
    for role, wanted in zip(ORDER, listed("columns", columns, (2, 3)), strict=False):
        names = [[x.text.lower() for x in labels], [x.text.lower().split(" (")[0] for x in labels]]
        matches = [each.index(wanted.lower()) for each in names if each.count(wanted.lower()) == 1]
        if wanted.isdecimal() and 1 <= int(wanted) <= len(labels):
            matches = [int(wanted) - 1]
        if not matches or matches[0] in found.values():
            known = ", ".join(f"{k} {x.text}".strip() for k, x in enumerate(labels, 1))
            raise Unclear(f"{wanted!r} does not pick a column of its own; they are {known}")
        found[role] = matches[0]
    return found


def recognised(labels: list[Label], numeric: Sequence[int]) -> dict[str, int]:
    """By their labels. Two columns of unknown names, and no others, are z and n."""
    found: dict[str, int] = {}
    for role in KINDS:
        named = [k for k in numeric if labels[k].role == role]
        named = named or [k for k in numeric if labels[k].role == f"{role}?"]
        # A table of ours has each column twice: reduced, then under the same name with a unit.
        if len(named) > 1 and not all(labels[k].text.startswith(f"{role}_") for k in named[1:]):
            both = " and ".join(repr(labels[k].text) for k in named[:2])
            raise Unclear(f"two columns could be {role}, {both}; {ASK_COLUMNS}")
        if named:
            found[role] = named[0]
    missing = [role for role in ORDER[:2] if role not in found]
    rest = [k for k in numeric if k not in found.values() and labels[k].role != "index"]
    unknown = [k for k in rest if not labels[k].role]
    if missing and not len(missing) == len(unknown) == len(rest):
        what = f"what the column {labels[rest[-1]].text!r} is" if rest else f"which is {missing[0]}"
        raise Unclear(f"cannot tell {what}; {ASK_COLUMNS}")
    return found | dict(zip(missing, unknown, strict=False))


def units_of(labels: dict[str, Label], commented: list[str], given: Any) -> dict[str, str]:
    """For each role a unit that Pint reads, or REDUCED. The user's word comes first."""
    units = {role: x.unit for role, x in labels.items()}
    if given is None:
        for x in labels.values():
            _check_is_plain(x)
    else:
        typed = listed("units", given, (1, 2))
        if len(typed) == 1 and not is_reduced(typed[0]):
            raise InputError(ASK_UNITS)
        units = {
            role: typed[0 if KINDS[role] == "nm" else -1] for role in labels if "force" not in role
        }
        units |= {role: x.unit for role, x in labels.items() if "force" in role}
    for role in ORDER[:2]:
        units[role] = units[role] or _from_comments(role, commented)
    strange = [x for x in commented if not (factor(x, "nm") or factor(x, "mol/L"))]
    if strange and not (units["z"] and units["density"]):
        raise Unclear(f"cannot read the unit in {strange[0]!r}; {ASK_UNITS}")
    _check_none_is_missing(labels, units)

    for role in labels:  # an error or an edge with no unit of its own has that of its value
        unit = units[role] or units.get(role.split("_")[0], "")
        if "force" in role and not unit and not is_reduced(units["z"] or REDUCED):
            del units[role]  # it could be in any unit, and is not needed
        elif not unit or is_reduced(unit):
            units[role] = REDUCED
        elif factor(unit, KINDS[role]):
            units[role] = unit
        elif "force" in role:
            del units[role]
        else:
            kind = "length" if KINDS[role] == "nm" else "number density or molarity"
            raise Unclear(f"{unit!r} is not a {kind} that is known; {ASK_UNITS}")
    return units


def _check_is_plain(column: Label) -> None:
    if RATIO.search(column.text):
        raise Unclear(f"the column {column.text!r} is a ratio, not a density; convert it first")
    name = plain(column.text).replace(column.unit, "")
    if not name.isdecimal() and SCALED.search(name):
        raise Unclear(f"the column {column.text!r} has a factor in its name; {ASK_UNITS}")


def _from_comments(role: str, commented: list[str]) -> str:
    found = {round(x, 12): unit for unit in commented if (x := factor(unit, KINDS[role]))}
    if len(found) > 1:
        raise Unclear(f"the comments name both {' and '.join(found.values())}; {ASK_UNITS}")
    return next(iter(found.values()), "")


def _check_none_is_missing(labels: dict[str, Label], units: dict[str, str]) -> None:
    """No unit means reduced units, unless the table was plainly not made in those."""
    physical = any(units[role] and not is_reduced(units[role]) for role in ORDER[:2])
    ours = labels["z"].text in ("z", "z_nm") and labels["density"].text.startswith("density")
    for role in ORDER[:2]:
        name = labels[role].text.lower()
        foreign = name in ("coord1", "density/number", "c") or name.startswith("conc")
        if not units[role] and (foreign or (physical and not ours)):
            raise Unclear(f"the column {labels[role].text or role!r} states no unit; {ASK_UNITS}")
