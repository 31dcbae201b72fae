"""The folder of a sweep: its plan, and one file for each finished case."""

import errno
import sys
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock, Timeout

from ..base.atomic import PathName, check_writable, remove_scraps, replacing
from ..base.errors import FileFormatError, InputError, TCMFError
from ..base.provenance import UNITS
from ..output.documents import read_document, write_document
from . import released
from .case import Case, Outcome
from .plan import Plan, restore_plan, stored_plan
from .tasks import TASKS

PLAN = "sweep.json"
SUMMARY = "summary.csv"
CURVES = "curves.csv"
OVERVIEW = "overview.png"

#: The errors with which a file system says that it has no locks.
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)


def report_files(task: str) -> list[str]:
    """Name the files that sum up a sweep of this task."""
    if task == "pressure":
        return [SUMMARY, CURVES, OVERVIEW]
    return [SUMMARY, OVERVIEW]


class Stored(NamedTuple):
    """What a folder holds of one case."""

    outcome: Outcome | None = None  #: None if the case is still to do
    kept_file: str = ""  #: its path within the folder


class Folder:
    """Reads and writes the files of one sweep."""

    def __init__(self, path: PathName) -> None:
        self.path = Path(path)

    def check(self, task: str) -> None:
        """Refuse a folder that cannot be written, or where a sweep would replace other files."""
        check_writable(self.path / PLAN)
        if (self.path / PLAN).exists():
            try:
                read_document(self.path / PLAN, "sweep")
            except FileFormatError as error:
                raise InputError(f"{error}; remove it, or choose another folder") from None
        elif not (self.path / "cases").exists():
            for name in report_files(task):
                if (self.path / name).exists():
                    raise InputError(
                        f"{self.path / name} is not from a sweep; choose another folder"
                    )

    @contextmanager
    def in_use(self, *, lock: bool) -> Iterator[None]:
        """Make the folder, keep other sweeps out if asked to, and clear up after a killed run."""
        (self.path / "cases").mkdir(parents=True, exist_ok=True)
        with ExitStack() as stack:
            if lock:
                stack.enter_context(self._lock())
            remove_scraps(self.path / "cases")
            remove_scraps(self.path / "kept")
            yield

    def _lock(self) -> AbstractContextManager[object]:
        """Lock the folder. The system frees a lock when its process dies, so none is ever stale."""
        try:
            self._try_a_lock()
            return FileLock(self.path / ".lock").acquire(blocking=False)
        except Timeout:
            raise TCMFError(f"another sweep is running in {self.path}") from None
        except OSError as error:
            if error.errno not in _NO_LOCKS:
                raise
            raise TCMFError(
                f"the file system of {self.path} has no locks; if no other sweep runs there, "
                "go on with --no-lock (lock=False), or choose another folder"
            ) from None

    def _try_a_lock(self) -> None:
        """Raise ``OSError`` where there are no locks, which not every filelock does."""
        if sys.platform != "win32":
            import fcntl

            with tempfile.TemporaryFile(dir=self.path) as probe:
                fcntl.flock(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def write_plan(self, plan: Plan) -> None:
        """Store a plan. The last plan's tables go first, so that they cannot pass for its own."""
        last_task = plan.task
        if (self.path / PLAN).exists():
            last_task = read_document(self.path / PLAN, "sweep")["plan"]["task"]
        for name in report_files(last_task):
            (self.path / name).unlink(missing_ok=True)
        write_document(self.path / PLAN, "sweep", {"plan": stored_plan(plan), "units": UNITS})

    def read_plan(self) -> Plan:
        """Read the plan of the last run in this folder."""
        if not (self.path / PLAN).exists():
            raise FileFormatError(f"{self.path} is not the folder of a sweep: it has no {PLAN}")
        document = read_document(self.path / PLAN, "sweep")
        if document["format_version"] <= released.LAST_FORMAT_WITH_AXES:
            return released.plan_from_axes(document["plan"])
        return restore_plan(document["plan"])

    def write(self, case: Case, outcome: Outcome) -> None:
        """Store the outcome of a case. Its record comes last, so it vouches for the kept files."""
        for suffix, content in outcome.kept.items():
            with replacing(self.path / f"kept/{case.name}{suffix}") as scratch:
                scratch.write_bytes(content)
        record = {
            "case": case.identity,
            "result": outcome.result,
            "reason": outcome.reason,
            "warnings": list(outcome.warnings),
        }
        write_document(self.path / f"cases/{case.name}.json", "case", record)

    def find(self, case: Case) -> Stored:
        """Find the outcome of a case, or that of an earlier version if it can be reused."""
        own = self._read(case)
        if own.outcome:
            return own
        for earlier in released.earlier_cases(case):
            stored = self._read(earlier)
            if stored.outcome and released.may_reuse(case, earlier, stored.outcome):
                return stored
        return Stored()

    def _read(self, case: Case) -> Stored:
        """Read a case's own record. One that is damaged or lacks its kept file counts as absent."""
        name = case.name
        try:
            record = read_document(self.path / f"cases/{name}.json", "case")
        except (FileNotFoundError, FileFormatError):
            return Stored()
        if record["case"] != case.identity:
            return Stored()

        kept_file = ""
        if record["result"] and case.settings.keep:
            kept_file = f"kept/{name}{TASKS[case.settings.task].suffix}"
            if not (self.path / kept_file).exists():
                return Stored()
        outcome = Outcome(record["result"], record["reason"], tuple(record.get("warnings", ())))
        return Stored(released.with_notes(case, outcome), kept_file)
