"""The folder of a sweep: its plan, and one file for each finished case."""

import errno
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ..base.atomic import PathName, check_writable, remove_scraps, replacing
from ..base.errors import FileFormatError, InputError, TCMFError
from ..base.provenance import UNITS
from ..base.version import STILL_VALID, __version__
from ..output.documents import read_document, write_document
from ..physics.catalogue import restore_system
from ..physics.physical import PhysicalSystem
from ..physics.system import System
from .case import KEPT, Case, Outcome
from .plan import Plan

PLAN, SUMMARY, OVERVIEW, CURVES = "sweep.json", "summary.csv", "overview.png", "curves.csv"


class Folder:
    def __init__(self, path: PathName) -> None:
        self.path = Path(path)

    def check(self) -> None:
        """It can be written, and doing so would replace nothing but an earlier run."""
        check_writable(self.path / PLAN)
        if (self.path / PLAN).exists():
            try:
                self.read_plan()
            except FileFormatError as error:
                raise InputError(f"{error}; remove it, or choose another folder") from None
        elif not (self.path / "cases").exists():
            for name in (SUMMARY, OVERVIEW):
                if (self.path / name).exists():
                    raise InputError(
                        f"{self.path / name} is not from a sweep; choose another folder"
                    )

    @contextmanager
    def locked(self, lock: bool) -> Iterator[None]:
        """The system frees the lock when its process dies, so none is ever stale."""
        (self.path / "cases").mkdir(parents=True, exist_ok=True)
        with self._lock() if lock else nullcontext():
            for name in ("cases", "kept"):
                remove_scraps(self.path / name)
            yield

    def _lock(self) -> Any:
        try:
            if sys.platform != "win32":  # what filelock does without locks depends on its version
                import fcntl

                with tempfile.TemporaryFile(dir=self.path) as probe:
                    fcntl.flock(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return FileLock(self.path / ".lock").acquire(blocking=False)
        except Timeout:
            raise TCMFError(f"another sweep is running in {self.path}") from None
        except OSError as error:
            if error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):
                raise
            raise TCMFError(
                f"the file system of {self.path} has no locks; if no other sweep runs there, "
                "go on with --no-lock (lock=False), or choose another folder"
            ) from None

    def write_plan(self, plan: Plan) -> None:
        """What summed up the last plan goes first, so that it cannot pass for this one."""
        pressure = (self.path / PLAN).exists() and self.read_plan().task == "pressure"
        for name in (SUMMARY, OVERVIEW, *[CURVES] * pressure):
            (self.path / name).unlink(missing_ok=True)
        write_document(
            self.path / PLAN,
            "sweep",
            {
                "plan": vars(plan) | {"couplings": list(map(_stored, plan.couplings))},
                "units": UNITS,
            },
        )

    def read_plan(self) -> Plan:
        if not (self.path / PLAN).exists():
            raise FileFormatError(f"{self.path} is not the folder of a sweep: it has no {PLAN}")
        stored = read_document(self.path / PLAN, "sweep")["plan"]
        couplings = [_restored(x) for x in stored["couplings"]]
        return Plan(**stored | {"couplings": couplings})

    def kept_name(self, case: Case) -> str:
        return f"kept/{case.name}{KEPT[case.task][1]}"

    def stored_as(self, case: Case) -> Case:
        """The case itself, or the same of an earlier version that has a result here."""
        versions = STILL_VALID if case.version == __version__ and not self._record(case) else ()
        earlier = (replace(case, version=version) for version in versions)
        return next((x for x in earlier if (found := self.read(x)) and found.result), case)

    def write(self, case: Case, outcome: Outcome) -> None:
        """The record comes last, so it vouches for the kept file."""
        if outcome.kept is not None:
            with replacing(self.path / self.kept_name(case)) as scratch:
                scratch.write_bytes(outcome.kept)
        record = {"case": case.identity, "result": outcome.result, "reason": outcome.reason}
        write_document(self.path / f"cases/{case.name}.json", "case", record)

    def read(self, case: Case) -> Outcome | None:
        """None if the case is still to do: never run, damaged, or without its kept file."""
        record = self._record(case)
        if record.get("result") and case.keep and not (self.path / self.kept_name(case)).exists():
            return None
        return Outcome(record["result"], record["reason"]) if record else None

    def _record(self, case: Case) -> dict[str, Any]:
        try:
            record = read_document(self.path / f"cases/{case.name}.json", "case")
        except (FileNotFoundError, FileFormatError):
            return {}
        return record if record["case"] == case.identity else {}


def _stored(coupling: Any) -> Any:
    if isinstance(coupling, System):
        return {
            "xi": coupling.xi,
            "system": _stored(coupling.physical),
            "model": coupling.parameters(),
        }
    return asdict(coupling) if isinstance(coupling, PhysicalSystem) else coupling


def _restored(stored: Any) -> Any:
    if not isinstance(stored, dict):
        return stored
    return (
        restore_system(stored["xi"], stored["system"], stored["model"])
        if "model" in stored
        else PhysicalSystem(**stored)
    )
