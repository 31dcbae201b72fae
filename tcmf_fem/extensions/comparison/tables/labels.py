"""What the label of a column says: which quantity it holds, of which ions, and in which unit."""

import re
from dataclasses import dataclass

from ....base.typed import plain
from ....inputs.units import converted

REDUCED = "reduced"
#: The unit of a g(r), which is the density of the same ions in the reservoir.
BULK = "bulk"

#: The kinds of quantity, each named by the unit that it is converted through.
LENGTH = "nm"
DENSITY = "mol/L"
FORCE = "1/nm"  # in kT

#: The quantities that are read, with their kinds. A column's *role* is one of them.
KINDS = {
    "z": LENGTH,
    "z_low": LENGTH,
    "z_high": LENGTH,
    "density": DENSITY,
    "density_error": DENSITY,
    "force": FORCE,
    "force_error": FORCE,
}

COUNTERIONS = "counterions"
#: The other species, by the names of our own columns, and how a label may name them.
_SPECIES = {"coions": r"co[-_ ]?ions?", "cations": r"cations?"}

_DENSITY = r"(n|c|rho|ρ|dens|(number|num|ion)?(density|conc(entration)?))"
_ERROR = r"(e|err|errors?|errorbars?|sd|sem?|std|stdd?ev|stderr|sigma|σ|uncertainty)"
_WALL = r"(wall|plate|surface|electrode|interface)"
#: A height by such a name counts from the wall itself, and not from the ions' closest approach.
_FROM_WALL = (
    rf"(z|d|height|(radial)?dist(ance)?)((from|to|above)\w*?|the)?{_WALL}|{_WALL}dist(ance)?"
)
#: A height by such a name counts from a rod's axis or a sphere's centre. z_center is a bin's.
_CENTRE = r"(axis|cent(er|re)(ofmass)?|com(?!p))"
_FROM_CENTRE = (
    rf"(z|r|d|(radial)?dist(ance)?)((from|to)\w*?{_CENTRE}|axis|com)|{_CENTRE}dist(ance)?"
)
#: An ion's charge at the end of its name, as in Cl-, Mg++, Ca2+ or SO4^2-.
_CHARGE = re.compile(r"(?<=[\w)])(?: ?\^?(\d)|\^)?(\++|-+)(?![\w/+-])")

#: What a column may be called, in lower case with all but letters and digits left out.
#: The first pattern that fits gives the role. One that ends in "?" is a weak guess, which counts
#: only where no column has a plainer name. The roles "index" and "other" are known not to be z or
#: n, so that such a column is never taken for want of a better one.
_NAMES = {
    "z": r"z(mid|cent(er|re))?|height|coord(1|inate)|dist(ance)?",
    "z?": rf"x|r|pos(ition)?|bincent(er|re)|{_FROM_WALL}|{_FROM_CENTRE}",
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

#: A name with a factor in it, as "n x 1000" or "10^3 c".
SCALED = re.compile(r"(?i)10\^|\de[-+]?\d|[x×*·/]\s*\d|^\d[\d.]*\s*[x×*·]?\s*[^\W\d]|\b10+\b")
#: A name of a density over another, as "g(r)" or "c/c0".
RATIO = re.compile(
    r"(?i)^(g|rdf)(\b|_)|ratio\b|normali[sz]ed|^(n|c|rho|ρ)(\(.\))?\s*/\s*(n|c|rho|ρ)_?(0|b|bulk)\b"
)
#: Those of such names that can only mean the density over the reservoir's.
_OVER_BULK = re.compile(
    r"(?i)^((?-i:g)|rdf)(\b|_)|^radial distribution"  # G is a free energy
    r"|^(n|c|rho|ρ)(\(.\))?\s*/\s*(n|c|rho|ρ)_?(b|bulk|inf|∞)(?!\w)"
)

#: A word with one of these in it is a unit, whether or not we can read it.
_UNIT_WORD = re.compile(
    r"(?i)(?<![a-z])([npuμcdm]m|å|aa|[aå]ngs?(tr[oö]e?ms?)?|\w*met(er|re)s?|microns?|bohrs?"
    r"|[mμu]?mol(es?|ar|al|arity)?|k?g ?/ ?c?m|kg|a\^?-?3)(?![a-z])"
)
#: Ångström, molar and metre. These are units only where one is expected.
_UNIT_LETTERS = ("A", "M", "m")
#: A pair of round or square brackets, which may hold further pairs. Group 1 is its content.
_BRACKETS = re.compile(r"[(\[]((?:[^()\[\]]|[(\[][^()\[\]]*[)\]])*)[)\]]")


@dataclass(frozen=True)
class ColumnLabel:
    """The label of a column, and what it was taken to mean."""

    text: str = ""
    role: str = ""  #: a key of ``_NAMES``, or "" if it is unknown
    unit: str = ""  #: as written; "" if none is

    @property
    def species(self) -> str:
        """The ions that it names. With no name they are the counterions."""
        for species, pattern in _SPECIES.items():
            if re.search(rf"(?i)(?<![a-z]){pattern}(?![a-z])", self.text):
                return species
        return COUNTERIONS

    @property
    def charge(self) -> int:
        """The charge of the ion that it names, or 0 if it names none, or names a role instead."""
        text = plain(self.text)
        if self.species != COUNTERIONS or "counterion" in _letters(text):
            return 0
        if re.search(r"(?i)(?<![a-z])anions?(?![a-z])", text):
            return -1
        charge = _CHARGE.search(text)
        if not charge:
            return 0
        digit, signs = charge.groups()
        size = int(digit) if digit else len(signs)
        return size if "+" in signs else -size

    @property
    def counts_from_wall(self) -> bool:
        """Whether it names a distance from the wall itself, which no ion's centre can reach."""
        return bool(re.match(_FROM_WALL, _letters(self.text)))

    @property
    def counts_from_centre(self) -> bool:
        """Whether it names a distance from a sphere's centre or a rod's axis."""
        return bool(re.match(_FROM_CENTRE, _letters(self.text)))

    @property
    def is_radius(self) -> bool:
        """Whether it names a radius. LAMMPS calls that Coord1 in spherical or cylindrical bins."""
        return bool(re.match(r"(?i)(r|rad|radius|radial|coord1)(\b|_)", self.text))

    @property
    def is_height(self) -> bool:
        """Whether it names a height, as our own tables do."""
        return bool(re.match("z|height", _letters(self.text)))


def label(text: str) -> ColumnLabel:
    """Read a label such as "z (nm)", "rho(Na) [mM]", "c / M" or "density_mol_per_l"."""
    if _OVER_BULK.match(plain(text)) and not units_in(text):
        is_error = re.search(rf"(?i)(?<![a-z]){_ERROR}(?![a-z])", text)
        return ColumnLabel(text, "density_error" if is_error else "density?", BULK)
    name = re.sub(r"\(\s*[zxr]\s*\)", "", plain(text)).strip()  # n(z) is n
    name = re.sub(r"^\[[^\]]*\](?=\s*[(\[/])", "c", name)  # a chemist's [Mg2+] is a concentration
    name, unit = _name_and_unit(name)
    if _CHARGE.search(unit):  # the brackets of "c (Cl-)" hold no unit
        unit = ""
    return ColumnLabel(text, _role(name) or _role(_BRACKETS.sub("", name)), unit)


def _name_and_unit(text: str) -> tuple[str, str]:
    """Split the unit off a label. Brackets may also hold something else, such as an ion's name."""
    brackets = list(_BRACKETS.finditer(text))
    with_units = [pair for pair in brackets if _looks_like_unit(pair[1].strip())]
    if not with_units:
        name, unit = _split_without_brackets(_BRACKETS.sub("", text).strip())
        if _looks_like_unit(unit) or not brackets:
            return name, unit
    # If nothing looks like a unit, the last brackets may still hold one that we do not know.
    last = (with_units or brackets)[-1]
    return text[: last.start()] + text[last.end() :], last[1].strip()


def _split_without_brackets(text: str) -> tuple[str, str]:
    """Split a label such as "z/nm", "z, nm", "z in nm", "z nm" or "z_nm" before its unit."""
    if text.lower() == "density/number":  # as LAMMPS calls it
        return text, ""
    if marked := re.fullmatch(r"(.*?)\s*(?:/|,| in )\s*(.+)", text):
        return marked[1], marked[2]
    splits = []
    for gap in re.finditer(r"[_ ]+", text):
        name = text[: gap.start()]
        rest = text[gap.end() :]
        if name and _looks_like_unit(rest) and not _UNIT_WORD.search(name):
            splits.append((name, rest))
    # A name may have several words, as in density_error_mol_per_l.
    for name, rest in splits:
        if is_known_unit(rest):
            return name, rest
    if splits and not _role(text):
        return splits[0]
    return text, ""


def _role(name: str) -> str:
    """Look up the role of a name that has no unit, or return "" if it is unknown."""
    # A species stands for its density, as in "coions", or qualifies it, as in "coion density".
    species = rf"(counterions?|{'|'.join(_SPECIES.values())})"
    letters = re.sub(rf"{_DENSITY}(of)?{species}|{species}{_DENSITY}?", "n", _letters(name))
    for role, pattern in _NAMES.items():
        if re.fullmatch(pattern, letters):
            return role
    return ""


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def factor(unit: str, kind: str) -> float | None:
    """Convert one ``unit`` into the unit of its ``kind``, or return None if it is no such unit."""
    if kind == FORCE:  # kT/nm is read as 1/nm
        unit = re.sub(r"(?i)^k_?b?t[ _]*(?=/|per)", "1 ", unit)
    size = converted(1, unit, kind)
    # In MOL/L or Mol/L the case means nothing. In mM, and in M alone, it does.
    if size is None and len(unit) > 1 and (unit.isupper() or unit.istitle()):
        size = converted(1, unit.lower(), kind)
    return size


def is_reduced(unit: str) -> bool:
    """Say whether a unit is one of the ways of writing our reduced units."""
    names = r"reduced( units)?|dimensionless|mu|μ|gouy.chapman( lengths?)?|-|1|k_?b?t ?/ ?(mu|μ)"
    return bool(re.fullmatch(names, plain(unit), re.IGNORECASE))


def is_known_unit(unit: str) -> bool:
    """Say whether a unit is reduced, or converts to that of a length, a density or a force."""
    return is_reduced(unit) or any(factor(unit, kind) for kind in (LENGTH, DENSITY, FORCE))


def _looks_like_unit(text: str) -> bool:
    if text in _UNIT_LETTERS or _UNIT_WORD.search(text):
        return True
    return is_reduced(text) and text != "1"  # n_1 is the first of several curves


def units_in(comment: str) -> list[str]:
    """List the units that a comment names, but not those of a value, as in "a box of 5 nm"."""
    value_and_unit = r"(?<![\w^/(\[-])\d[\d.]*(e[-+]?\d+)?\s*[^\s\d/)\]][^\s,;]*"
    text = re.sub(value_and_unit, " ", plain(comment))
    # Make one word of "ions per nm^3", of "mol / L", and of "mol dm-3".
    text = re.sub(r"\s+(?:/|per)\s+(?=\S+\^?3)|(?<=mol)\s*(?:/|per)\s*", "/", text)
    text = re.sub(r"(?<=mol|.kg) (?=\S+-\d)", "*", text)
    # In "z/nm" the slash only introduces the unit.
    text = re.sub(r"(?i)\b(z|n|c|x|y|rho|density|height|distance)\s*/(?!\S+3)\s*", " (", text)

    # A lone A, M or m is a unit only after "in", an opening bracket, a colon, "=" or a comma.
    units = []
    for introduction, word in re.findall(r"(\bin\s+|[(\[:=,]\s*|)([^\s,;:=()\[\]\"']+)", text):
        word = word.rstrip(".")
        if _UNIT_WORD.search(word) or (introduction and word in _UNIT_LETTERS):
            units.append(word)
    return units
