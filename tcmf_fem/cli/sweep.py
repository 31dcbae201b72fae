"""``tcmf sweep``: many cases from one small file."""

import logging
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import tcmf_fem as tcmf

from . import options, report
from .options import Args

EXAMPLES = """\
  tcmf sweep run.toml --out results
  tcmf sweep run.toml --out results --part 3/8
  tcmf sweep run.toml --out results --scheduler tcp://127.0.0.1:8786

run.toml:
  task = "solve"              # or "profile", or "pressure"
  xi = { start = 1, stop = 1e4, count = 5, scale = "log" }
  z0 = [0, 1, 3]
  tol = 1e-6

Run the same command again to do what is missing. The exit status is 3 if a case failed.
"""


def add_to(commands: options.Commands) -> None:
    """Declare the command and its options."""
    summary = "a parameter run that can be stopped, resumed and extended"
    parser = options.add_command(commands, "sweep", run, summary, EXAMPLES)
    add = parser.add_argument
    add("plan", type=Path, metavar="FILE", help="the cases, in TOML")
    add("--out", type=Path, required=True, metavar="DIR", help="the folder of the run")
    add("--jobs", type=options.numeric, metavar="N", help="local workers (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster, in place of local workers")
    add("--part", metavar="K/N", help="run only part K of N, with K from 1, as in a job array")
    add("--dry-run", action="store_true", help="check the file and count the cases; write nothing")
    add(
        "--no-lock",
        action="store_true",
        help="for a file system without locks; see yourself that runs do not clash",
    )
    options.add_json(parser)


def run(args: Args) -> int:
    """Run the sweep, report its state, and return the exit status."""
    with _as_a_batch_job():
        state = tcmf.sweep(
            args.plan,
            args.out,
            jobs=args.jobs,
            scheduler=args.scheduler,
            part=args.part,
            dry_run=args.dry_run,
            lock=not args.no_lock,
        )
    if args.json:
        where = {"task": state.task, "folder": str(state.folder)}
        report.print_json(where | state.counts | {"reused": state.reused})
    else:
        print("\n".join(state._summary().title))
        if not args.dry_run:
            _print_files(state)
    return report.TOLERANCE_MISSED if state._failures else report.DONE


def _print_files(state: "tcmf.Sweep") -> None:
    """Name the tables and the picture that the run wrote."""
    from ..sweeps.folder import report_files

    paths = [state.folder / name for name in report_files(state.task)]
    report.print_written(path for path in paths if path.exists())


@contextmanager
def _as_a_batch_job() -> Iterator[None]:
    """Treat the signal of a queue's time limit as Ctrl-C, and keep the log free of tracebacks.

    Dask logs a traceback for each failure that we report in one line.
    """
    handler_before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    logging.disable(logging.ERROR)
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)
        signal.signal(signal.SIGTERM, handler_before)
