"""``tcmf profile``: the force and the density at every height."""

from pathlib import Path
from typing import TYPE_CHECKING

import tcmf_fem as tcmf

from ..base.atomic import check_writable
from ..base.errors import InputError
from ..inputs.physical import check_units
from . import options, report
from .options import Args, Parser

if TYPE_CHECKING:  # the help must not wait for numpy
    from ..extensions.comparison.tables.measurements import Measurements
    from ..physics.systems import SystemLike

EXAMPLES = """\
  tcmf profile --xi 100
  tcmf profile --xi 1e4 --tol 1e-4 --out strong --json
  tcmf profile --sigma "0.01 e/Å^2" --valence 4
  tcmf profile --sigma "-0.16 C/m^2" --valence 3 --temperature 298 --permittivity 78.4
  tcmf profile --xi 100 --closure hnc
  tcmf profile --sigma "1.7 e/nm^2" --valence 2 --concentration "150 mM" --diameter "0.425 nm"
  tcmf profile --charge 200 --radius "5 nm" --valence 3 --concentration "5 mM" --diameter "0.5 nm"
  tcmf profile --potential "-40 mV" --salt "10 mM" --closure pb
  tcmf profile --sites "8 nm^-2" --pk 7.5 --ph 9 --salt "10 mM" --diameter "0.425 nm"
  tcmf profile --xi 36.3 --separation 6
  tcmf profile --sigma "2 e/nm^2" --valence 3 --concentration "1 mM" --salt "10 mM"
  tcmf profile --charge 60 --radius "2 nm" --volume-fraction 0.01 --valence 3
  tcmf profile --line-charge "5.9 e/nm" --radius "1.2 nm" --outer-radius "6 nm" --valence 2
  tcmf profile --sigma "1 e/nm^2" --valence 2 --depth "0.25 nm" --vtu sites.vtu
  tcmf profile --xi 0.1 --macroion 50
  tcmf profile --xi 10 --compare data.csv
"""
#: The options that say how to read the table of --compare.
READING = ("columns", "units", "wall")


def add_to(commands: options.Commands) -> None:
    """Add this command and its options to the program's parser."""
    summary = "the force f(z) and the density n(z), as a table and a plot"
    parser = options.add_command(commands, "profile", run, summary, EXAMPLES)
    options.add_system(parser)
    options.add_closure(
        parser, "paper for its own plate, hnc or flat-hnc with a diameter, else self-consistent"
    )
    _add_comparison_and_macroion(parser)
    options.add_accuracy(parser)
    options.add_cells(parser)
    options.add_assembly(parser, "tensor")
    parser.add_argument(
        "--jobs",
        type=options.numeric,
        metavar="N",
        help="cores (default: all for a profile that takes long); no result depends on it",
    )
    pattern = parser.add_argument_group("the density over a pattern, in three dimensions")
    pattern.add_argument("--vtu", type=Path, metavar="FILE", help="a .vtu file for ParaView")
    pattern.add_argument("--physical-units", action="store_true", help="nm and mol/L in that file")
    options.add_folder(parser, "profile.json, profile.csv and profile.png")
    options.add_json(parser)


def _add_comparison_and_macroion(parser: Parser) -> None:
    """Add --compare with its reading options, and --macroion, which excludes it."""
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
    reading = parser.add_argument_group("how to read the table of --compare")
    reading.add_argument(
        "--columns",
        nargs="+",
        metavar="NAME",
        help="of z, n and the error; or their numbers from 1",
    )
    reading.add_argument(
        "--units", nargs="+", metavar="UNIT", help='of z and n, as "nm,mol/L"; or reduced'
    )
    reading.add_argument(
        "--wall", metavar="Z", help="the z of the ions' closest approach (default: 0)"
    )


def run(args: Args) -> None:
    """Compute the profile or the macroion's force, write its three files, and print it."""
    system = options.system(args)
    method = options.accuracy(args) | {"assembly": args.assembly, "cells": args.cells}
    paths = options.outputs(args, "profile.json", "profile.csv", "profile.png")
    document, table, picture = paths
    if args.macroion is not None and args.closure not in (None, "paper"):
        raise InputError(
            "a macroion has the Poisson-Boltzmann background, so --closure cannot go with it"
        )
    _check_vtu(args, system)
    _check_comparison(args, paths)
    # A table is read first, so that a bad one costs no time, unless a law must set its units.
    has_law = any(surface.has_law for surface in getattr(system, "surfaces", ()))
    data = _read_data(args, system) if args.compare and not has_law else None

    result: tcmf.Profile | tcmf.Macroion
    comparison = None
    if args.macroion is not None:
        result = tcmf.macroion(system, args.macroion, **method)
    else:
        result = tcmf.density_profile(system, closure=args.closure, jobs=args.jobs, **method)
        if args.compare:
            comparison = tcmf.Comparison(result, data or _read_data(args, result.model))

    result.save(document)
    result.to_csv(table)
    (comparison or result).plot(picture)
    if args.vtu:
        result.save_vtu(args.vtu, physical_units=args.physical_units)  # type: ignore[union-attr]
        paths.append(args.vtu)

    if args.json:
        about = result.to_dict()
        if comparison:
            about["comparison"] = comparison.to_dict()
        report.print_json(about)
        return
    print(result)
    if comparison:
        print(f"\n{comparison}")
    report.print_written(paths)


def _check_vtu(args: Args, system: "SystemLike") -> None:
    """Refuse, before any time is spent, a file for ParaView that could not be written."""
    if not args.vtu:
        if args.physical_units:
            raise InputError("--physical-units goes with --vtu")
        return
    if not isinstance(system, tcmf.PatternedPlate):
        raise InputError("--vtu needs a pattern; any other profile depends on the height alone")
    check_units(system.physical, args.physical_units)
    check_writable(args.vtu, [".vtu"])


def _check_comparison(args: Args, outputs: list[Path]) -> None:
    """Refuse reading options without a table, and a table that the output would replace."""
    if not args.compare:
        for name in READING:
            if getattr(args, name) is not None:
                raise InputError(f"--{name} goes with --compare")
    elif any(Path(args.compare).resolve() == output.resolve() for output in outputs):
        raise InputError(f"{args.compare} would be replaced by the output; choose another --out")


def _read_data(args: Args, system: "SystemLike") -> "Measurements":
    """Read the table of --compare."""
    from ..extensions.comparison.compare import measured
    from ..physics.systems import as_system

    reading = {name: getattr(args, name) for name in READING}
    return measured(args.compare, as_system(system), **reading)
