"""The folder of a sweep: its plan, and one file for each finished case."""

import errno
import secrets
import sys
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from ..base.atomic import PathName, check_writable, remove_scraps, replacing, write_text
from ..base.errors import FileFormatError, InputError, TCMFError
from ..base.provenance import UNITS
from ..output.documents import checksum, read_document, write_document
from . import released
from .case import Case, CaseOutcome
from .parts import Part
from .plan import Plan
from .stored_plan import restore_plan, stored_plan
from .tasks import TASKS

PLAN = "sweep.json"
SUMMARY = "summary.csv"
CURVES = "curves.csv"
OVERVIEW = "overview.png"

#: Each part takes the folder's lock for a moment, so another waits this many seconds for it.
LOCK_PATIENCE = 5


def report_files(task: str) -> list[str]:
    """Name the files that sum up a sweep of this task."""
    if task == "pressure":
        return [SUMMARY, CURVES, OVERVIEW]
    return [SUMMARY, OVERVIEW]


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
    def in_use(self, part: Part | None, *, lock: bool) -> Iterator[None]:
        """Make the folder, keep other sweeps out if asked to, and clear up after a killed run."""
        (self.path / "cases").mkdir(parents=True, exist_ok=True)
        with ExitStack() as stack:
            if lock:
                stack.enter_context(self._locked(part))
            if part is None:  # a part would take another's unfinished files for scraps
                remove_scraps(self.path / "cases")
                remove_scraps(self.path / "kept")
            yield

    @contextmanager
    def _locked(self, part: Part | None) -> Iterator[None]:
        """Lock the folder, or one part's work in it. Only different parts may run at once."""
        running = f"another sweep is running in {self.path}"
        if part is None:
            with self._lock(self.path / ".lock", running):
                for of_a_part in self.path.glob(".lock-*"):
                    with self._lock(of_a_part, running):
                        pass
                yield
        else:
            own = self.path / f".lock-{part.number}-of-{part.parts}"
            with self._lock(own, f"part {part} is already running in {self.path}"):
                with self._lock(self.path / ".lock", running, wait=LOCK_PATIENCE):
                    pass
                yield

    def _lock(self, file: Path, if_held: str, wait: float = 0) -> AbstractContextManager[object]:
        """Take a lock. The system frees it when its process dies, so none is ever stale."""
        try:
            self._try_a_lock()
            return FileLock(file).acquire(timeout=wait)
        except Timeout:
            raise TCMFError(if_held) from None
        except OSError as error:
            # These say that the file system has no locks. On macOS the last two differ.
            if error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP):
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

    def has_plan(self, plan: Plan) -> bool:
        """Say whether this plan is stored already. Parts must agree, so another is refused."""
        if not (self.path / PLAN).exists():
            return False
        stored = read_document(self.path / PLAN, "sweep")["plan"]
        if checksum(stored) != checksum(stored_plan(plan)):
            raise InputError(
                f"{self.path} holds a different run file, or one from another version, and all "
                f"parts need the same. Choose another folder; or remove {self.path / PLAN} while "
                "no part runs, and its cases will be reused"
            )
        return True

    def read_plan(self) -> Plan:
        """Read the plan of the last run in this folder."""
        if not (self.path / PLAN).exists():
            raise FileFormatError(f"{self.path} is not the folder of a sweep: it has no {PLAN}")
        document = read_document(self.path / PLAN, "sweep")
        if document["format_version"] <= released.LAST_FORMAT_WITH_AXES:
            return released.plan_from_axes(document["plan"])
        return restore_plan(document["plan"])

    def write(self, case: Case, outcome: CaseOutcome) -> None:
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

    def find(self, case: Case) -> CaseOutcome | None:
        """Find the outcome of a case, or that of an earlier version if it can be reused."""
        if own := self._read(case):
            return own
        for earlier in released.earlier_cases(case):
            outcome = self._read(earlier)
            if outcome and released.may_reuse(case, earlier, outcome):
                return outcome
        return None

    def _read(self, case: Case) -> CaseOutcome | None:
        """Read a case's own record. One that is damaged or lacks its kept file counts as absent."""
        name = case.name
        try:
            record = read_document(self.path / f"cases/{name}.json", "case")
        except (FileNotFoundError, FileFormatError):
            return None
        if record["case"] != case.identity:
            return None

        kept_file = ""
        if record["result"] and case.settings.keep:
            kept_file = f"kept/{name}{TASKS[case.settings.task].suffix}"
            if not (self.path / kept_file).exists():
                return None
        warnings = tuple(record.get("warnings", ()))
        outcome = CaseOutcome(record["result"], record["reason"], warnings, kept_file=kept_file)
        return released.with_notes(case, outcome)

    def has_cases(self) -> bool:
        """Say whether any case is stored.

        Listing the folder also makes a network file system show what other machines have written.
        """
        return any(self.path.glob("cases/*.json"))

    def turns_to_report(self) -> Iterator[None]:
        """Yield for a part to read the cases and write the reports, and again if another began to.

        A part that read the cases first may be the last to write. It then sees the other's mark,
        and writes once more. So the reports that remain have every case, without any lock.
        """
        mark = self.path / ".reporting"
        seen = secrets.token_hex()
        write_text(mark, seen)
        while True:
            yield
            latest = mark.read_text()
            if latest == seen:
                return
            seen = latest
