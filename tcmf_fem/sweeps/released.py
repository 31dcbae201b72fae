"""All that the folders of earlier releases need.

Their cases are stored as ours are, under names that include the version. A sweep reuses them,
unless we have corrected them. Versions up to 0.3 stored a plan as axes, whose product is the cases.
"""

import itertools
from collections.abc import Iterator
from dataclasses import replace

from ..base.provenance import Document
from ..base.version import STILL_VALID, __version__
from ..fem.equation import STANDARD
from ..inputs.physical import PhysicalSystem
from .axes import Value, rounded
from .case import (
    USUAL_CELLS,
    Case,
    CaseOutcome,
    CaseSettings,
    CaseSubject,
    given_numbers,
    version_numbers,
)
from .columns import input_columns
from .plan import Plan
from .runfile import HEIGHTS

#: Documents up to this format hold a plan as axes.
LAST_FORMAT_WITH_AXES = 3

#: The only columns that version 0.1.0 could write.
_FIRST_COLUMNS = {
    *("sigma_e_per_nm2", "valence", "bjerrum_nm", "temperature_kelvin", "permittivity"),
    *("gouy_chapman_nm", "density_mol_per_l", "xi", "z0", "z0_nm", "tol"),
    *("force", "excess_force", "force_error", "excess_free_energy", "free_energy_error"),
    *("contact_density", "contact_density_error", "log_c0", "log_c0_error", "self_force"),
    *("free_energy_mismatch", "status", "reason", "file"),
}


def has_column(version: str, name: str) -> bool:
    """Say whether the summary of a plan of this version shows a column."""
    return version != "0.1.0" or name in _FIRST_COLUMNS


# Reusing cases


def earlier_cases(case: Case) -> Iterator[Case]:
    """Yield the same case as each earlier version would have stored it, the latest first."""
    settings = case.settings
    for version in STILL_VALID:
        if version_numbers(version) < version_numbers(settings.version):
            digest = settings.released_equation
            if version_numbers(version) >= (0, 4):
                digest = settings.equation_of_0_4
            yield replace(case, settings=replace(settings, version=version, equation=digest))


def may_reuse(case: Case, earlier: Case, outcome: CaseOutcome) -> bool:
    """Say whether an earlier version's outcome can stand for a case.

    A plan from before a correction still opens with the results that it had.
    """
    return outcome.ok and not _correction(earlier, outcome, up_to=case.settings.version)


def can_restore_curve(result: Document | None) -> bool:
    """Say whether a result holds a whole pressure curve. Versions up to 0.3 kept only a table."""
    return result is not None and "solves" in result


def with_notes(case: Case, outcome: CaseOutcome) -> CaseOutcome:
    """Add to the warnings of a stored outcome what is wrong because of its age."""
    version = case.settings.version
    if not outcome.result or version == __version__:
        return outcome
    fault = _correction(case, outcome, up_to=__version__)
    if not fault:
        return outcome
    note = f"version {version} {fault}; run the sweep again to correct this case"
    return replace(outcome, warnings=(*outcome.warnings, note))


def _correction(case: Case, outcome: CaseOutcome, up_to: str) -> str:
    """Say what a version up to the given one corrected in an earlier case's result, or nothing."""
    for version, fault_of in [("0.4.0", _corrected_in_0_4), ("0.5.0", _corrected_in_0_5)]:
        came_between = (
            version_numbers(case.settings.version)
            < version_numbers(version)
            <= version_numbers(up_to)
        )
        if came_between and (fault := fault_of(case, outcome.result or {})):
            return fault
    return ""


def _corrected_in_0_4(case: Case, result: Document) -> str:
    model = case.subject.model or {}
    physical = case.subject.physical
    if not (physical and model.get("concentration")):
        return ""  # every correction concerns a reservoir
    if case.settings.task == "pressure":
        return "overestimated F/R at wide separations in salt"
    salt_alone = "concentration" not in case.subject.given
    if salt_alone and model.get("salt_diameter"):
        return "ignored salt_diameter"
    if physical.valence == 1 and case.settings.closure == "self-consistent":
        return "left out the correlations of monovalent co-ions"
    if result.get("decay_length_error") == 0:
        return "gave Debye's length as the exact decay length"
    return ""


def _corrected_in_0_5(case: Case, result: Document) -> str:
    settings = case.settings
    if settings.task == "solve" and settings.keep and settings.equation != STANDARD:
        return "kept a file with the density of the standard equation"
    if settings.task != "pressure":
        return ""
    if "free_energy" in result:  # only a whole curve has that column
        return "could give too small errors between the solved separations"

    from ..extensions.forces.landmarks import LANDMARKS
    from ..extensions.forces.pressure_curve import restore_curve

    found = [name for name in LANDMARKS if result.get(name) is not None]
    if found and can_restore_curve(result):
        now = restore_curve(result).to_dict()
        if any(now[name] is None for name in found):
            return "took an end of the curve for an equilibrium or an extremum"
    return ""


# Reading a plan that is stored as axes


def plan_from_axes(stored: Document) -> Plan:
    """List the cases of such a plan. Each version added keys, so the later ones have defaults."""
    labels = stored.get("labels", {})  # each keyword as it was typed, for each of the couplings
    closures = stored.get("closures", ["paper"])
    options = stored.get("options", [{}])
    settings = {
        closure: [
            _settings(stored, closure, tol, each)
            for tol in stored["tolerances"]
            for each in options
        ]
        for closure in closures
    }

    cases = []
    for index, coupling in enumerate(stored["couplings"]):
        subject = _subject(coupling, {key: values[index] for key, values in labels.items()})
        for closure, z0 in itertools.product(closures, _heights(stored["heights"], subject)):
            cases += [Case(subject, each, z0) for each in settings[closure]]
    return Plan(stored["task"], cases, _swept_columns(stored, cases[0].subject), together=[])


def _subject(coupling: float | Document, typed: dict[str, Value]) -> CaseSubject:
    """Read a stored coupling: a number, a physical system, or a whole system with its model."""
    if not isinstance(coupling, dict):
        return CaseSubject(coupling, physical=None, model=None, given={})
    if "model" not in coupling:
        physical = PhysicalSystem(**coupling)
        return CaseSubject(physical.xi, physical, model=None, given={})
    units = PhysicalSystem.from_dict(coupling["system"])
    return CaseSubject(coupling["xi"], units, coupling["model"], given_numbers(typed, units))


def _settings(stored: Document, closure: str, tol: float, options: Document) -> CaseSettings:
    """Gather the settings of a case. ``options`` holds only those that were not the usual."""
    separations = options.get("separation")
    equation = options.get("equation", STANDARD)
    return CaseSettings(
        task=stored["task"],
        closure=closure,
        tol=tol,
        cells=options.get("cells", USUAL_CELLS),
        separations=separations and tuple(separations),
        hamaker=options.get("hamaker"),
        keep=stored["keep"],
        max_unknowns=stored["max_unknowns"],
        version=stored["version"],
        equation=equation,
        forms=equation,
        released_equation=equation,
    )


def _heights(stored: dict[str, list[float]], subject: CaseSubject) -> list[float | None]:
    """List each height once, in Gouy-Chapman lengths. A profile has the one height None."""
    heights = []
    for key, values in stored.items():
        if key == "z0":
            heights += values
        elif key == "z0_nm" and subject.physical:
            heights += [z / subject.physical.gouy_chapman_nm for z in values]
        else:
            heights += [rounded(z * subject.xi ** HEIGHTS[key]) for z in values]
    if not heights:
        return [None]
    return list(dict.fromkeys(subject.system.height(z) for z in heights))


def _swept_columns(stored: Document, first: CaseSubject) -> dict[str, str]:
    """Name the column of each key that was given. Version 0.1.0 did not record those keys."""
    if stored.get("labels"):
        columns = input_columns(stored["labels"])
    elif first.physical:
        columns = input_columns({"sigma": [], "valence": [], "bjerrum": []})
    else:
        columns = {"xi": "xi"}

    heights = list(stored["heights"])  # their keys are the names of their columns
    if len(heights) == 1:
        columns[heights[0]] = heights[0]
    elif heights:
        columns["z0"] = "z0"
    if any("cells" in options for options in stored.get("options", [])):
        columns["cells"] = "cells"
    return columns
