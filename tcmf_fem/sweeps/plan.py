"""The plan of a sweep: every case, checked and with its defaults filled in before any work."""

import json
import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace

import numpy as np

from ..base import limits
from ..base.atomic import PathName
from ..base.collecting import model_warnings
from ..base.errors import InputError
from ..fem import equation, old_digests
from ..fem.terms import Term
from ..inputs import keywords
from ..physics.catalogue import build, keyword_number
from ..physics.system import System
from ..physics.systems import as_system
from ..solving.choices import GRADINGS, ORDERS
from .axes import Value, rounded
from .case import USUAL_CELLS, Case, CaseSettings, CaseSubject, given_numbers
from .columns import input_columns
from .runfile import HEIGHTS, LATERAL, SETTINGS, Choice, RunFile, read_keys, read_toml
from .tasks import TASKS

BOTH_SIGNS = (
    "the surface's charge changes sign in this sweep. Ions are named by their role, so the "
    "counterions change too: they are cations at a negative surface and anions at a positive one"
)


@dataclass(frozen=True, eq=False)
class Plan:
    """The cases of a sweep, in the order of its rows."""

    task: str
    cases: list[Case]
    #: For each key that was given, the column of the summary that shows it.
    columns: dict[str, str]
    #: The groups of keys that step together.
    together: list[list[str]]

    def __iter__(self) -> Iterator[Case]:
        return iter(self.cases)


def read_plan(source: PathName | Mapping[str, object], term: Term | None = None) -> Plan:
    """Make the plan that a TOML file describes, or a dict with the same keys."""
    if isinstance(source, Mapping):
        return _plan_of(read_keys(source, term))
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a sweep is described by a file name or a dict; got {source!r}")
    table = read_toml(source)
    try:
        return _plan_of(read_keys(table, term))
    except InputError as error:
        message = f"{source}: {error}"
        if "\N{REPLACEMENT CHARACTER}" in message:
            message += "; save the file as UTF-8"
        raise InputError(message) from None


def _plan_of(run: RunFile) -> Plan:
    """Make and check every case of a run file."""
    # A value that is out of range is mostly at an end of its axis, and the ends are quick to try.
    maker = _CaseMaker(run)
    maker.cases(run.corners())
    cases = maker.cases(run)
    return Plan(run.task, cases, input_columns(run.typed()), run.together)


class _CaseMaker:
    """Makes the cases of a run file. Each system, and each of its settings, is checked once."""

    def __init__(self, run: RunFile) -> None:
        # _subjects and _settings are caches, by what was typed. Two spellings, such as "1 nm" and
        # "10 Å", may mean the same, so the "distinct" dicts hold one object for each meaning.
        self._subjects: dict[tuple[Value | None, ...], CaseSubject] = {}
        self._distinct_subjects: dict[str, CaseSubject] = {}
        self._settings: dict[tuple[object, ...], CaseSettings] = {}
        self._distinct_settings: dict[CaseSettings, CaseSettings] = {}
        self._common = _common_settings(run)
        self._charges = _signed_charges(run)
        self._signs = {np.sign(charge) for charge in self._charges.values()}
        kinds_of_site = set(run.typed().get("site_kind", []))
        self._changes_sign = self._signs >= {-1, 1} or len(kinds_of_site) > 1

    def cases(self, run: RunFile) -> list[Case]:
        """List the cases of the run file, or of a part of it, in order.

        One that repeats, in whatever units, is listed once, unless ``together`` repeats it.
        """
        cases: dict[tuple[object, ...], Case] = {}
        for choice, places in run.combinations():
            subject = self._subject(choice)
            settings = self._settings_of(subject, choice)
            z0 = _height(subject.system, choice)
            x0, y0 = _over_pattern(subject.system, choice)
            key = (id(subject), id(settings), z0, x0, y0, *places)
            cases.setdefault(key, Case(subject, settings, z0, x0, y0))
        return list(cases.values())

    def _subject(self, choice: Choice) -> CaseSubject:
        """Find or make the subject of a case. Equal subjects are one object."""
        key = tuple(choice.get(name) for name in keywords.SYSTEM)
        if key not in self._subjects:
            typed = {name: choice[name] for name in keywords.SYSTEM if name in choice}
            subject = self._new_subject(typed)
            if self._changes_sign:
                subject = replace(subject, warnings=(*subject.warnings, BOTH_SIGNS))
            in_numbers = json.dumps(asdict(subject))
            self._subjects[key] = self._distinct_subjects.setdefault(in_numbers, subject)
        return self._subjects[key]

    def _new_subject(self, typed: Choice) -> CaseSubject:
        """Make a subject. If the sweep's charge reaches or crosses zero, it keeps its sign.

        No system is uncharged. But a range of charges may well pass through zero, so that case
        fails alone. The weakest other charge stands in, to check and show its other keywords.
        """
        name = next(name for name in keywords.STRENGTHS if name in typed)
        charges = self._charges
        if len(self._signs) < 2:
            return _subject_of(typed)

        charge = charges[typed[name]]
        if charge == 0:
            others = [value for value in charges if charges[value]]
            weakest = min(others, key=lambda value: abs(charges[value]))
            subject = _subject_of(typed | {name: weakest})
            refusal = f"{name} is zero, and an uncharged surface has no layer of counterions"
            subject = replace(subject, warnings=(), refusal=refusal, provisional=True)
        else:
            subject = _subject_of(typed)
        return replace(subject, given=subject.given | {name: charge})

    def _settings_of(self, subject: CaseSubject, choice: Choice) -> CaseSettings:
        """Find or make the settings of a case. Equal settings are one object."""
        key = (subject, *(choice.get(name) for name in SETTINGS))
        if key not in self._settings:
            settings = self._new_settings(subject, choice)
            self._settings[key] = self._distinct_settings.setdefault(settings, settings)
        return self._settings[key]

    def _new_settings(self, subject: CaseSubject, choice: Choice) -> CaseSettings:
        """Fill in the task's defaults for this subject, and check the settings that were given."""
        tol = choice.get("tol")
        if isinstance(tol, str):
            raise InputError(f"tol must be a number; got {tol!r}")
        order = grading = None
        if "order" in choice:
            order = limits.integer("order", choice["order"], *ORDERS)
        if "grading" in choice:
            grading = limits.number("grading", choice["grading"], *GRADINGS)
        settings = replace(
            self._common,
            cells=str(choice.get("cells", USUAL_CELLS)),
            order=order,
            grading=grading,
            hamaker=_text(choice, "hamaker"),
        )
        closure = _text(choice, "closure")
        with model_warnings() as warnings:
            settings = TASKS[settings.task].completed(settings, subject, closure, tol)
        return replace(settings, warnings=() if subject.refusal else tuple(warnings))


def _common_settings(run: RunFile) -> CaseSettings:
    """Gather the settings that are no axes."""
    settings = CaseSettings(
        task=run.task,
        separations=run.separations,
        keep=run.keep,
        max_unknowns=run.max_unknowns,
        equation=equation.fingerprint(run.term),
        forms=equation.fingerprint(),
        released_equation=old_digests.released_fingerprint(run.term, "0.3"),
        equation_of_0_4=old_digests.released_fingerprint(run.term, "0.4"),
        term=run.term,
    )
    if old_digests.can_miss_a_change(run.term):  # then no case of those versions is reused
        return replace(settings, released_equation="", equation_of_0_4="")
    return settings


def _signed_charges(run: RunFile) -> dict[Value, float]:
    """Read each value of the key that gives the surface's charge. A coupling has no sign."""
    typed = run.typed()
    name = next(name for name in keywords.STRENGTHS if name in typed)
    if name == "xi":
        return {}
    try:
        return {value: keyword_number(name, value) for value in typed[name]}
    except InputError:  # building the system will say more exactly what is wrong
        return {}


def _text(choice: Choice, key: str) -> str | None:
    """Return the value of a key that holds text, or None if it was not given."""
    return str(choice[key]) if key in choice else None


def _subject_of(typed: Choice) -> CaseSubject:
    """Build a system from its keywords, and note why its model may not hold."""
    with model_warnings() as warnings:
        coupling = build(typed)
        system = as_system(coupling)
    model = coupling.parameters() if isinstance(coupling, System) else None
    given = given_numbers(typed, system.physical)
    if "sigma" in typed and typed.keys() & keywords.LAW:  # beside those keywords, its sign counts
        given["sigma"] = keyword_number("sigma", typed["sigma"])
    return CaseSubject(
        system.xi, system.physical, model, given, tuple(warnings), provisional=system.provisional
    )


def _height(system: System, choice: Choice) -> float | None:
    """Return a case's z₀ in Gouy-Chapman lengths, or None if its task covers every height."""
    if "z0" in choice:
        return system.height(choice["z0"])
    for name, power in HEIGHTS.items():
        if name in choice:
            scaled = limits.number(name, choice[name], 0, math.inf)
            return system.height(rounded(scaled * system.xi**power))
    return None


def _over_pattern(system: System, choice: Choice) -> list[float | None]:
    """Return a case's x₀ and y₀ in Gouy-Chapman lengths, or None for both if neither is given."""
    if not any(name in choice for name in LATERAL):
        return [None, None]
    placed = system.seen_from(choice.get("x0"), choice.get("y0"))
    return [getattr(placed, name) for name in LATERAL]
