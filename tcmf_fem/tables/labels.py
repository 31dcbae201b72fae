"""What the label of a column says: which quantity it holds, and in which unit."""

import re
from dataclasses import dataclass

from ..base.typed import plain
from ..physics.units import converted

REDUCED = "reduced"

#: Each quantity's kind, as the unit that it is converted through.
KINDS = {
    "z": "nm",
    "z_low": "nm",
    "z_high": "nm",
    "density": "mol/L",
    "density_error": "mol/L",
    "force": "1/nm",
    "force_error": "1/nm",
}

_DENSITY = r"(n|c|rho|ρ|dens|(number|num|ion|counterion)?(density|conc(entration)?))"
_ERROR = r"(e|err|errors?|errorbars?|sd|sem?|std|stdd?ev|stderr|sigma|σ|uncertainty)"

#: What a column may be called, in lower case with all but letters and digits left out.
#: "z?" and "density?" count only where no column has a plainer name.
_NAMES = {
    "z": r"z(mid|cent(er|re))?|height|coord(1|inate)"
    r"|dist(ance)?((from|to)(the)?(wall|plate|surface))?",
    "z?": r"x|r|pos(ition)?|bincent(er|re)",
    "z_low": "zlow",
    "z_high": "zhigh",
    "density": rf"{_DENSITY}(z|number)?",
    "density?": "y",
    "density_error": rf"({_DENSITY}|y)?{_ERROR}{_DENSITY}?z?|(d|delta|δ)({_DENSITY}|y)z?",
    "force": r"(f|force)z?",
    "force_error": rf"(f|force){_ERROR}|(d|delta|δ)f",
    "index": r"|index|idx|id|i|no|row|bin|chunk|unnamed\d*",
    "other": r".*(time|step|potential|phi|psi|energy|count|charge|mass|pressure|temp|log|ln).*",
}

#: Names that say that a column is not the quantity itself.
SCALED = re.compile(r"(?i)10\^|\de[-+]?\d|[x×*·/]\s*\d|^\d[\d.]*\s*[x×*·]?\s*[^\W\d]|\b10+\b")
RATIO = re.compile(
    r"(?i)^(g|rdf)(\b|_)|ratio\b|normali[sz]ed|^(n|c|rho|ρ)(\(.\))?\s*/\s*(n|c|rho|ρ)_?(0|b|bulk)\b"
)
_REDUCED = r"(?i)reduced( units)?|dimensionless|mu|μ|gouy.chapman( lengths?)?|-|1|k_?b?t ?/ ?(mu|μ)"

#: A word with one of these in it is a unit, whether or not we can read it.
_UNIT_WORD = re.compile(
    r"(?i)(?<![a-z])([npuμcdm]m|å|aa|[aå]ngs?(tr[oö]e?ms?)?|\w*met(er|re)s?|microns?|bohrs?"
    r"|[mμu]?mol(es?|ar|al|arity)?|k?g ?/ ?c?m|kg|a\^?-?3)(?![a-z])"
)


@dataclass(frozen=True)
class Label:
    text: str
    role: str  #: a key of the names above, or "" if unknown
    unit: str  #: as written; "" if none is


def label(text: str) -> Label:
    name = re.sub(r"\(\s*[zxr]\s*\)", "", plain(text)).strip()
    name = re.sub(r"^\[[^\]]*\](?=\s*[(\[/])", "c", name)  # a chemist's [Mg2+]
    if role := _role(name) if not re.search(r"[(\[]|/(?!number)", name) else "":
        return Label(text, role, "")
    if found := re.fullmatch(r"(.*?)\s*(?:[(\[](.*)[)\]]|(?:/|,| in )\s*(.+))", name):
        return Label(text, _role(found[1]), (found[2] or found[3] or "").strip())
    for cut in re.finditer(r"[_ ]+|^", name):  # z_nm, density_mol_per_l, "z nm"
        stem, rest = name[: cut.start()], name[cut.end() :]
        if (_role(stem) or not _UNIT_WORD.search(stem)) and stem and _is_unit(rest):
            return Label(text, _role(stem), rest)
    return Label(text, "", "")


def factor(unit: str, kind: str) -> float | None:
    """What one ``unit`` is in ``kind``, or None."""
    return converted(
        1, re.sub(r"(?i)^k_?b?t[ _]*(?=/|per)", "1 " if kind == "1/nm" else "?", unit), kind
    )


def is_reduced(unit: str) -> bool:
    return bool(re.fullmatch(_REDUCED, plain(unit)))


def units_in(text: str) -> list[str]:
    """The units that a comment names, leaving out those of a quantity, as in "a box of 5 nm"."""
    text = re.sub(r"(?<![\w^/(\[-])\d[\d.]*(e[-+]?\d+)?\s*[^\s\d/)\]][^\s,;]*", " ", plain(text))
    text = re.sub(r"\s+(?:/|per)\s+(?=\S+\^?3)|(?<=mol)\s*(?:/|per)\s*", "/", text)
    text = re.sub(r"(?<=mol|.kg) (?=\S+-\d)", "*", text)
    text = re.sub(r"(?i)\b(z|n|c|x|y|rho|density|height|distance)\s*/(?!\S+3)\s*", " (", text)
    found = re.finditer(r"(\bin\s+|[(\[:=,]\s*|)([^\s,;:=()\[\]\"']+)", text)
    words = [(bool(m[1]), m[2].rstrip(".")) for m in found]
    return [x for marked, x in words if _UNIT_WORD.search(x) or (marked and x in ("A", "M", "m"))]


def _is_unit(text: str) -> bool:
    return (
        text in ("A", "M", "m")
        or (is_reduced(text) and text != "1")
        or bool(_UNIT_WORD.search(text))
    )


def _role(name: str) -> str:
    letters = re.sub(r"[\W_]", "", name.lower())
    return next((role for role, pattern in _NAMES.items() if re.fullmatch(pattern, letters)), "")
