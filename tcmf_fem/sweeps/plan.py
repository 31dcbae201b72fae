"""The plan of a sweep: every case, checked and with its defaults filled in before any work."""

import json
import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, fields, replace

from ..base import limits
from ..base.atomic import PathName
from ..base.errors import InputError
from ..base.provenance import Document
from ..base.threads import model_warnings
from ..fem import equation
from ..fem.terms import Term
from ..inputs import keywords
from ..inputs.physical import PhysicalSystem
from ..physics.catalogue import build
from ..physics.system import System
from ..physics.systems import as_system
from ..solving.fixed import UserChoices
from .axes import Value, rounded
from .case import Case, Settings, Subject, given_numbers
from .columns import input_columns
from .runfile import HEIGHTS, Choice, RunFile, read_keys, read_toml
from .tasks import TASKS, pressure_job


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
    _CaseMaker(run.corners()).cases()
    cases = _CaseMaker(run).cases()

    typed: dict[str, list[Value]] = {}
    for steps in run.directions:
        for step in steps:
            for name, value in step.items():
                typed.setdefault(name, []).append(value)
    return Plan(run.task, cases, input_columns(typed), run.together)


class _CaseMaker:
    """Makes the cases of a run file. Each system, and each of its settings, is checked once."""

    def __init__(self, run: RunFile) -> None:
        self._run = run
        # _subjects and _settings are caches, by what was typed. Two spellings, such as "1 nm" and
        # "10 Å", may mean the same, so the "distinct" dicts hold one object for each meaning.
        self._subjects: dict[tuple[Value | None, ...], Subject] = {}
        self._distinct_subjects: dict[str, Subject] = {}
        self._settings: dict[tuple[object, ...], Settings] = {}
        self._distinct_settings: dict[Settings, Settings] = {}
        self._equation = equation.fingerprint(run.term)
        self._forms = equation.fingerprint()
        self._released_equation = equation.released_fingerprint(run.term)

    def cases(self) -> list[Case]:
        """List the cases in order. One that repeats, in whatever units, is listed once."""
        cases: dict[tuple[int, int, float | None], Case] = {}
        for choice in self._run.combinations():
            subject = self._subject(choice)
            settings = self._settings_of(subject, choice)
            z0 = _height(subject.system, choice)
            cases.setdefault((id(subject), id(settings), z0), Case(subject, settings, z0))
        return list(cases.values())

    def _subject(self, choice: Choice) -> Subject:
        """Find or make the subject of a case. Equal subjects are one object."""
        key = tuple(choice.get(name) for name in keywords.SYSTEM)
        if key not in self._subjects:
            typed = {name: choice[name] for name in keywords.SYSTEM if name in choice}
            subject = _new_subject(typed)
            in_numbers = json.dumps(asdict(subject))
            self._subjects[key] = self._distinct_subjects.setdefault(in_numbers, subject)
        return self._subjects[key]

    def _settings_of(self, subject: Subject, choice: Choice) -> Settings:
        """Find or make the settings of a case. Equal settings are one object."""
        key = (subject, *(choice.get(name) for name in ("closure", "tol", "cells", "hamaker")))
        if key not in self._settings:
            settings = self._new_settings(subject, choice)
            self._settings[key] = self._distinct_settings.setdefault(settings, settings)
        return self._settings[key]

    def _new_settings(self, subject: Subject, choice: Choice) -> Settings:
        """Fill in the task's defaults for this subject, and check the settings that were given."""
        run = self._run
        strategy = UserChoices(cells=_text(choice, "cells"), term=run.term).strategy(
            run.max_unknowns
        )
        tol = choice.get("tol")
        if isinstance(tol, str):
            raise InputError(f"tol must be a number; got {tol!r}")
        chosen = TASKS[run.task].choose(subject, _text(choice, "closure"), tol, strategy)
        settings = Settings(
            task=run.task,
            closure=chosen.closure,
            tol=chosen.tol,
            cells=strategy.cells,
            separations=run.separations,
            hamaker=_text(choice, "hamaker"),
            keep=run.keep,
            max_unknowns=run.max_unknowns,
            equation=self._equation,
            forms=self._forms,
            released_equation=self._released_equation,
            term=run.term,
        )
        if run.task == "pressure":
            with model_warnings():  # the worker gives them again, and records them
                pressure_job(subject, settings)  # checks the separations and the Hamaker constant
        return settings


def _text(choice: Choice, key: str) -> str | None:
    """Return the value of a key that holds text, or None if it was not given."""
    return str(choice[key]) if key in choice else None


def _new_subject(typed: Choice) -> Subject:
    """Build a system from its keywords, and note why its model may not hold."""
    with model_warnings() as warnings:
        coupling = build(typed)
        system = as_system(coupling)
        system.warn_of_validity()
    model = coupling.parameters() if isinstance(coupling, System) else None
    given = given_numbers(typed, system.physical)
    return Subject(system.xi, system.physical, model, given, tuple(warnings))


def _height(system: System, choice: Choice) -> float | None:
    """Return a case's z₀ in Gouy-Chapman lengths, or None if its task covers every height."""
    if "z0" in choice:
        return system.height(choice["z0"])
    for name, power in HEIGHTS.items():
        if name in choice:
            scaled = limits.number(name, choice[name], 0, math.inf)
            return system.height(rounded(scaled * system.xi**power))
    return None


# The stored form


def stored_plan(plan: Plan) -> Document:
    """Write a plan for JSON. Each subject and each set of settings stands once, and is numbered."""
    subjects: dict[Subject, int] = {}
    settings: dict[Settings, int] = {}
    cases: dict[str, list[float | None]] = {"subject": [], "settings": [], "z0": []}
    for case in plan:
        cases["subject"].append(subjects.setdefault(case.subject, len(subjects)))
        cases["settings"].append(settings.setdefault(case.settings, len(settings)))
        cases["z0"].append(case.z0)
    return {
        "task": plan.task,
        "columns": plan.columns,
        "together": plan.together,
        "subjects": [asdict(subject) for subject in subjects],
        "settings": [_stored_settings(each) for each in settings],
        "cases": cases,
    }


def restore_plan(stored: Document) -> Plan:
    """Read what :func:`stored_plan` wrote."""
    subjects = [_restore_subject(subject) for subject in stored["subjects"]]
    settings = [_restore_settings(each) for each in stored["settings"]]
    numbered = stored["cases"]
    rows = zip(numbered["subject"], numbered["settings"], numbered["z0"], strict=True)
    cases = [Case(subjects[subject], settings[each], z0) for subject, each, z0 in rows]
    return Plan(stored["task"], cases, stored["columns"], stored["together"])


def _restore_subject(stored: Document) -> Subject:
    return Subject(
        xi=stored["xi"],
        physical=PhysicalSystem.from_dict(stored["physical"]),
        model=stored["model"],
        given=stored["given"],
        warnings=tuple(stored["warnings"]),
    )


def _stored_settings(settings: Settings) -> Document:
    """Leave out the term, which is code. The digest ``equation`` stands for it."""
    names = [entry.name for entry in fields(settings) if entry.name != "term"]
    return {name: getattr(settings, name) for name in names}


def _restore_settings(stored: Document) -> Settings:
    settings = Settings(**stored)
    if settings.separations is None:
        return settings
    return replace(settings, separations=tuple(settings.separations))  # JSON has only lists
