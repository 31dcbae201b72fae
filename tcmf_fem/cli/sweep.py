"""``tcmf sweep``: many cases from one small file."""

import logging
import signal
from pathlib import Path
from typing import Any

import tcmf_fem as tcmf

from . import options, report
from .options import Args

EXAMPLES = """\
  tcmf sweep run.toml --out results
  tcmf sweep run.toml --out results --scheduler tcp://127.0.0.1:8786

run.toml:
  task = "solve"              # or "profile", or "pressure"
  xi = { start = 1, stop = 1e4, count = 5, scale = "log" }
  z0 = [0, 1, 3]
  tol = 1e-6

Run the same command again to do what is missing. The exit status is 3 if a case failed.
"""


def add_to(commands: Any) -> None:
    summary = "a parameter run that can be stopped, resumed and extended"
    parser = options.add_command(commands, "sweep", run, summary, EXAMPLES)
    add = parser.add_argument
    add("plan", type=Path, metavar="FILE", help="the cases, in TOML")
    add("--out", type=Path, required=True, metavar="DIR", help="the folder of the run")
    add("--jobs", type=options.numeric, metavar="N", help="local workers (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster, in place of local workers")
    add("--dry-run", action="store_true", help="check the file and count the cases; write nothing")
    add(
        "--no-lock", action="store_true", help="for a file system without locks; run one sweep only"
    )
    options.add_json(parser)


def run(args: Args) -> int:
    where = {"jobs": args.jobs, "scheduler": args.scheduler, "dry_run": args.dry_run}
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)  # a batch job's time limit
    logging.disable(logging.ERROR)  # Dask logs tracebacks for what we report in a line
    try:
        state = tcmf.sweep(args.plan, args.out, **where, lock=not args.no_lock)
    finally:
        logging.disable(logging.NOTSET)
        signal.signal(signal.SIGTERM, before)
    if args.json:
        report.print_json({"task": state.task, "folder": str(state.folder), **state.counts})
    else:
        print(state._summary().title[0])
        if not args.dry_run:
            curves = ["curves.csv"] * bool(state.task == "pressure" and state.counts["ok"])
            report.print_written(args.out / x for x in ("summary.csv", *curves, "overview.png"))
    return 0 if state.ok or args.dry_run else 3
