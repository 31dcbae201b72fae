"""Stored profiles. The solves are kept, and the curve through them is rebuilt on loading."""

from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

from ..curve import Heights
from ..errors import FileFormatError, InputError
from ..profile import Profile, ProfileDiagnostics
from ..studies.macroion import Macroion
from ..system import PhysicalSystem
from .atomic import PICTURES, PathName
from .documents import read_document, write_document


def save_profile(result: Profile | Macroion, path: PathName) -> None:
    if Path(path).suffix.lower() in (".csv", *PICTURES):
        raise InputError(f"save() writes JSON; for {path}, use to_csv() or plot()")
    kind, profile = (
        ("macroion", result.profile) if isinstance(result, Macroion) else ("profile", result)
    )
    heights = {name: column.tolist() for name, column in asdict(profile.heights).items()}
    write_document(path, kind, result.to_dict() | {"heights": heights})


def load_profile(path: PathName) -> Profile | Macroion:
    stored = read_document(path, "profile", "macroion")
    try:
        system = stored["system"] and _system(stored["system"])
        profile = Profile(
            float(stored.get("effective_xi", stored["xi"])),
            stored["tol"],
            Heights(**stored["heights"]),
            ProfileDiagnostics(**stored["diagnostics"]),
            versions=stored["versions"],
        )
        if "charge" in stored:
            return Macroion(stored["xi"], stored["charge"], profile, system)
        return replace(profile, system=system)
    except (KeyError, TypeError, ValueError) as error:
        raise FileFormatError(f"{path} is damaged: {error!r}") from None


def _system(stored: dict[str, Any]) -> PhysicalSystem:
    return PhysicalSystem(*(stored[entry.name] for entry in fields(PhysicalSystem)))
