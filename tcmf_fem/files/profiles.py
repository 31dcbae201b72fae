"""Stored profiles. The solves are kept, and the curve through them is rebuilt on loading."""

from dataclasses import asdict, replace
from typing import Any

from ..curve import Heights
from ..profile import Profile, ProfileDiagnostics
from ..studies.macroion import Macroion
from ..system import PhysicalSystem
from .atomic import PathName, check_json_name
from .documents import kind_of, write_document


def save_profile(result: Profile | Macroion, path: PathName) -> None:
    check_json_name(path)
    kind, profile = (
        ("macroion", result.profile) if isinstance(result, Macroion) else ("profile", result)
    )
    heights = {name: column.tolist() for name, column in asdict(profile.heights).items()}
    write_document(path, kind, result.to_dict() | {"heights": heights})


def restore_profile(stored: dict[str, Any]) -> Profile | Macroion:
    system = PhysicalSystem.from_dict(stored["system"])
    profile = Profile(
        float(stored.get("effective_xi", stored["xi"])),
        stored["tol"],
        Heights(**stored["heights"]),
        ProfileDiagnostics(**stored["diagnostics"]),
        versions=stored["versions"],
    )
    if kind_of(stored) == "macroion":
        return Macroion(stored["xi"], stored["charge"], profile, system)
    return replace(profile, system=system)
