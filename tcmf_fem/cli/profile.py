"""``tcmf profile``: the force and the density at every height."""

from pathlib import Path
from typing import Any

import tcmf_fem as tcmf

from ..base.errors import InputError
from . import options, report
from .options import Args

EXAMPLES = """\
  tcmf profile --xi 100
  tcmf profile --xi 1e4 --tol 1e-4 --out strong --json
  tcmf profile --sigma "0.01 e/Å^2" --valence 4
  tcmf profile --sigma "-0.16 C/m^2" --valence 3 --temperature 298 --permittivity 78.4
  tcmf profile --xi 100 --closure hnc
  tcmf profile --sigma "1.7 e/nm^2" --valence 2 --concentration "150 mM" --diameter "0.425 nm"
  tcmf profile --charge 200 --radius "5 nm" --valence 3 --concentration "1 mM"
  tcmf profile --xi 36.3 --separation 6
  tcmf profile --sigma "2 e/nm^2" --valence 3 --concentration "1 mM" --salt "10 mM"
  tcmf profile --charge 60 --radius "2 nm" --volume-fraction 0.01 --valence 3
  tcmf profile --xi 0.1 --macroion 50
  tcmf profile --xi 10 --compare data.csv
"""


def add_to(commands: Any) -> None:
    summary = "the force f(z) and the density n(z), as a table and a plot"
    parser = options.add_command(commands, "profile", run, summary, EXAMPLES)
    options.add_system(parser)
    options.add_closure(
        parser, "paper for its own plate, hnc with a diameter, else self-consistent"
    )
    either = parser.add_mutually_exclusive_group()
    either.add_argument(
        "--compare",
        metavar="FILE",
        help="overlay a table of z, n and optional errors, and report the deviation",
    )
    either.add_argument(
        "--macroion",
        type=options.numeric,
        metavar="Z",
        help="give the force and potential of mean force of one ion with Z times the "
        "counterions' charge; these should be weakly coupled",
    )
    add = parser.add_argument_group("how to read the table of --compare").add_argument
    add(
        "--columns",
        nargs="+",
        metavar="NAME",
        help="of z, n and the error; or their numbers from 1",
    )
    add("--units", nargs="+", metavar="UNIT", help='of z and n, as "nm,mol/L"; or reduced')
    add("--wall", metavar="Z", help="the z of the ions' closest approach (default: 0)")
    options.add_accuracy(parser)
    options.add_cells(parser)
    options.add_assembly(parser, "tensor")
    text = "cores (default: all for a profile that takes long); no result depends on it"
    parser.add_argument("--jobs", type=options.numeric, metavar="N", help=text)
    options.add_folder(parser, "profile.json, profile.csv and profile.png")
    options.add_json(parser)


def run(args: Args) -> None:
    xi, accuracy = options.coupling(args), options.accuracy(args)
    accuracy |= {"assembly": args.assembly, "cells": args.cells}
    paths = options.outputs(args, "profile.json", "profile.csv", "profile.png")
    if args.macroion is not None and args.closure not in (None, "paper"):
        raise InputError(
            "a macroion has the Poisson-Boltzmann background, so --closure cannot go with it"
        )
    data = _read_data(args, xi, paths)
    result: tcmf.Profile | tcmf.Macroion
    comparison = None
    if args.macroion is None:
        result = tcmf.density_profile(xi, closure=args.closure, jobs=args.jobs, **accuracy)
        comparison = tcmf.Comparison(result, data) if data else None
    else:
        result = tcmf.macroion(xi, args.macroion, **accuracy)
    result.save(paths[0])
    result.to_csv(paths[1])
    (comparison or result).plot(paths[2])
    if args.json:
        report.print_json(
            result.to_dict() | ({"comparison": comparison.to_dict()} if comparison else {})
        )
        return
    print(result, *["", comparison] * bool(comparison), sep="\n")
    report.print_written(paths)


def _read_data(args: Args, xi: Any, outputs: list[Path]) -> Any:
    """Before the profile is computed, so that a table that will not do costs no time."""
    how = {name: getattr(args, name) for name in ("columns", "units", "wall")}
    if not args.compare:
        if given := [name for name in how if how[name] is not None]:
            raise InputError(f"--{given[0]} goes with --compare")
        return None
    from ..physics.systems import as_system
    from ..studies.comparison import measured

    if any(Path(args.compare).resolve() == output.resolve() for output in outputs):
        raise InputError(f"{args.compare} would be replaced by the output; choose another --out")
    return measured(args.compare, as_system(xi), **how)
