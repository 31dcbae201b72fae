"""A plan as ``sweep.json`` holds it."""

from dataclasses import asdict, fields, replace

from ..base.provenance import Document
from ..inputs.physical import PhysicalSystem
from .case import Case, CaseSettings, CaseSubject
from .plan import Plan
from .runfile import LATERAL


def stored_plan(plan: Plan) -> Document:
    """Write a plan for JSON. Each subject and each set of settings stands once, and is numbered."""
    subjects: dict[CaseSubject, int] = {}
    settings: dict[CaseSettings, int] = {}
    cases: dict[str, list[float | None]] = {"subject": [], "settings": [], "z0": []}
    for case in plan:
        cases["subject"].append(subjects.setdefault(case.subject, len(subjects)))
        cases["settings"].append(settings.setdefault(case.settings, len(settings)))
        cases["z0"].append(case.z0)
    if plan.columns.keys() & LATERAL:
        for name in LATERAL:
            cases[name] = [getattr(case, name) for case in plan]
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
    absent = [None] * len(numbered["z0"])
    places = [numbered.get(name, absent) for name in ("z0", *LATERAL)]
    rows = zip(numbered["subject"], numbered["settings"], *places, strict=True)
    cases = [Case(subjects[subject], settings[each], *place) for subject, each, *place in rows]
    return Plan(stored["task"], cases, stored["columns"], stored["together"])


def _restore_subject(stored: Document) -> CaseSubject:
    return CaseSubject(
        xi=stored["xi"],
        physical=stored["physical"] and PhysicalSystem(**stored["physical"]),
        model=stored["model"],
        given=stored["given"],
        warnings=tuple(stored["warnings"]),
        refusal=stored.get("refusal", ""),
        provisional=stored.get("provisional", False),
    )


def _stored_settings(settings: CaseSettings) -> Document:
    """Leave out the term, which is code. The digest ``equation`` stands for it."""
    names = [entry.name for entry in fields(settings) if entry.name != "term"]
    return {name: getattr(settings, name) for name in names}


def _restore_settings(stored: Document) -> CaseSettings:
    settings = CaseSettings(**stored)  # with lists, since JSON has no tuples
    separations = settings.separations and tuple(settings.separations)
    return replace(settings, separations=separations, warnings=tuple(settings.warnings))
