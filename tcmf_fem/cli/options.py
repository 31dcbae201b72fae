"""Options that several commands share."""

import argparse
import re
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any, NoReturn

from ..base import limits
from ..base.atomic import check_writable
from ..base.errors import InputError
from ..base.typed import number_or_text
from ..physics import keywords
from ..physics.keywords import KEYWORDS, Group

Args = argparse.Namespace


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(formatter_class=formatter, allow_abbrev=False, **options)
        # argparse would take -1e-3 and -0.2C/m^2 for options.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf|nan)", re.IGNORECASE)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def add_command(
    commands: Any, name: str, run: Callable[[Args], int | None], summary: str, examples: str
) -> Parser:
    description = summary[0].upper() + summary[1:] + "."
    parser = commands.add_parser(
        name, help=summary, description=description, epilog=f"examples:\n{examples}"
    )
    parser.set_defaults(run=run)
    return parser


#: What is no number stays text, which the library reads as a quantity or refuses with the range.
numeric = number_or_text


def add_keyword(parser: Any, name: str, note: str = "") -> None:
    """Add the option of a keyword from the table, to a parser or to a group of its options."""
    keyword = KEYWORDS[name]
    text = keyword.help + note
    if keyword.default is not None:
        text += f" (default: {keyword.default})"
    parser.add_argument(keyword.flag, type=numeric, metavar=keyword.placeholder, help=text)


def add_coupling(parser: Parser, zero: bool = True) -> None:
    group = parser.add_argument_group("the system: --xi, or --sigma and what follows it")
    add_keyword(group, "xi", ", or 0 for Poisson-Boltzmann" if zero else "")
    for name in keywords.PHYSICAL:
        add_keyword(group, name)


def add_walls_and_ions(parser: Parser) -> None:
    title = "walls and ions; lengths are in Gouy-Chapman lengths, or carry a unit with --sigma"
    group = parser.add_argument_group(title)
    for name in keywords.WALL_AND_IONS:
        add_keyword(group, name)


def add_system(parser: Parser, zero: bool = True) -> None:
    add_coupling(parser, zero)
    add_walls_and_ions(parser)
    group = parser.add_argument_group("other geometries than one plate")
    for name in (*keywords.names(Group.GEOMETRY), *keywords.names(Group.CHARGE)):
        add_keyword(group, name)


def add_closure(parser: Parser, usual: str) -> None:
    text = f"{', '.join(limits.CLOSURES)} (default: {usual})"
    parser.add_argument("--closure", metavar="NAME", help=text)


def _keywords(args: Args) -> dict[str, Any]:
    return {name: x for name in keywords.SYSTEM if (x := getattr(args, name, None)) is not None}


def walls_and_ions(args: Args) -> dict[str, Any]:
    return {name: x for name, x in _keywords(args).items() if name in keywords.WALL_AND_IONS}


def coupling(args: Args, without: Collection[str] = ()) -> Any:
    """A number, a physical system, or a plate, slit or sphere."""
    given = {name: x for name, x in _keywords(args).items() if name not in without}
    if "xi" in given and (clash := [name for name in given if name in keywords.PHYSICAL]):
        raise InputError(f"--xi fixes the system, so --{clash[0]} cannot go with it")
    if not any(name in given for name in keywords.STRENGTHS):
        raise InputError('give the coupling, as in --xi 100, or the plate: --sigma "0.01 e/Å^2"')
    from ..physics.catalogue import build

    return build(given)


def add_case(parser: Parser) -> None:
    add_system(parser)
    parser.add_argument(
        "--z0",
        type=numeric,
        help="the height of the test charge in Gouy-Chapman lengths, from 0 to "
        'max(1e4, 100 xi); with --sigma, also a length such as "0.5 nm"',
    )


def case(args: Args) -> dict[str, Any]:
    """The coupling and the height; a mesh file may supply either."""
    xi = None if args.mesh and not _keywords(args) else coupling(args)
    if args.z0 is None and not args.mesh:
        raise InputError("give the height of the test charge, as in --z0 3")
    return {"xi": xi, "z0": args.z0}


def add_discretisation(parser: Parser, title: str) -> None:
    add = parser.add_argument_group(title).add_argument
    add("--order", type=numeric, metavar="P", help="the degree of the elements: 1 to 12")
    add("--grading", type=numeric, metavar="G", help="size ratio of adjacent cells: 1.01 to 10")
    add("--cell", type=numeric, metavar="L", help="each wall's distance, like --z0")
    add("--closed", action="store_true", help="zero field on every wall, not an infinite plate")
    add("--paper", action="store_true", help="the paper's closed cell and the grid of its Table 2")
    add("--mesh", metavar="FILE", help="a mesh; one from `tcmf mesh` knows its xi, z0 and order")
    add_cells(parser)
    add_assembly(parser, "skfem")


def add_cells(parser: Parser) -> None:
    parser.add_argument(
        "--cells", metavar="SHAPE", help="quadrilaterals (the default) or triangles"
    )


def add_assembly(parser: Parser, usual: str) -> None:
    text = "skfem for pygmsh and the scikit-fem forms, or tensor for the faster kernel"
    parser.add_argument("--assembly", metavar="HOW", help=f"{text} (default: {usual})")


def add_verbose(parser: Parser) -> None:
    parser.add_argument(
        "--verbose", action="store_true", help="list the Newton steps and refinements"
    )


def discretisation(args: Args) -> dict[str, Any]:
    names = "order", "grading", "cell", "closed", "paper", "mesh", "cells", "assembly"
    return {name: getattr(args, name) for name in names} | {"assembly": args.assembly or "skfem"}


def add_export(group: Any) -> None:
    for flag, text in [
        ("--whole-cell", "all of the cell, not just the hole and its surroundings"),
        ("--revolve", "a 3D cutaway in place of the half plane"),
        ("--physical-units", "nm and mol/L; needs --sigma"),
    ]:
        group.add_argument(flag, action="store_true", help=text)


def export(args: Args) -> dict[str, Any]:
    return {name: getattr(args, name) for name in ("whole_cell", "revolve", "physical_units")}


def add_tolerance(parser: Parser) -> None:
    parser.add_argument(
        "--tol",
        type=numeric,
        help=(
            "the relative accuracy: 1e-8 to 1e-3 (default: 1e-6; 1e-4 for a sphere or a profile "
            "on triangles). With HNC: 1e-5 to 1e-2 (default: 1e-4; 1e-3 with a diameter)"
        ),
    )


def add_accuracy(parser: Parser) -> None:
    add_tolerance(parser)
    parser.add_argument(
        "--max-unknowns",
        type=numeric,
        default=limits.DEFAULT_MAX_UNKNOWNS,
        metavar="N",
        help="give up rather than refine beyond this (default: %(default)d)",
    )


def accuracy(args: Args) -> dict[str, Any]:
    return {"tol": args.tol, "max_unknowns": args.max_unknowns}


def add_json(parser: Parser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object and no more")


def add_folder(parser: Parser, files: str) -> None:
    text = f"the folder for {files} (default: the current one)"
    parser.add_argument("--out", type=Path, default=Path(), metavar="DIR", help=text)


def outputs(args: Args, *names: str) -> list[Path]:
    """The paths of these files, each known to be writable."""
    paths = [args.out / name for name in names]
    for path in paths:
        check_writable(path)
    return paths
