"""Options that several commands share. Each ``add_`` function adds some to a command's parser."""

import argparse
import re
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias

from ..base import limits
from ..base.atomic import check_writable
from ..base.errors import InputError
from ..base.typed import number_or_text
from ..inputs import keywords
from ..inputs.keywords import KEYWORDS, Group
from . import report

if TYPE_CHECKING:
    from ..physics.systems import SystemLike

Args = argparse.Namespace
#: The values of options, by the names that the library has for them. The library checks them.
Given: TypeAlias = dict[str, Any]

#: The type of a numerical option. Text such as "0.5 nm" is passed on for the library to read.
numeric = number_or_text


class Parser(argparse.ArgumentParser):
    """A parser that raises ``InputError``, and drops no repeated option without a word."""

    def __init__(self, **settings: Any) -> None:
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(formatter_class=formatter, allow_abbrev=False, **settings)
        self.register("action", None, _Store)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


class _Store(argparse.Action):
    """Store an option's value. A repeated list grows, and a repeated value replaces the last."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: Args,
        values: object,
        option_string: str | None = None,
    ) -> None:
        earlier = getattr(namespace, self.dest, self.default)
        if earlier is not self.default:
            if isinstance(values, list):
                values = [*earlier, *values]
            elif values != earlier:
                report.say(f"warning: {option_string} takes one value here, so the last is used")
        setattr(namespace, self.dest, values)


def with_negative_values_attached(words: Sequence[str]) -> list[str]:
    """Rewrite ``--sigma -0.2C/m^2`` as ``--sigma=-0.2C/m^2``, which argparse cannot misread."""
    attached: list[str] = []
    for word in words:
        # argparse knows -1 and -0.5 as values, but takes -1e-3, -inf and -0.2C/m^2 for options.
        negative = re.match(r"-(\.?\d|inf|nan)", word, re.IGNORECASE)
        misread = negative and not re.fullmatch(r"-\d*\.?\d+", word)
        if misread and attached and re.fullmatch(r"--[\w-]+", attached[-1]):
            attached[-1] += f"={word}"
        else:
            attached.append(word)
    return attached


#: The list of commands, as ``add_subparsers`` returns it; and a parser, or a group of its options.
Commands: TypeAlias = "argparse._SubParsersAction[Parser]"
Options: TypeAlias = "argparse._ActionsContainer"


def add_command(
    commands: Commands, name: str, run: Callable[[Args], int | None], summary: str, examples: str
) -> Parser:
    """Add a command, and return its parser. ``run`` may return an exit status."""
    description = summary[0].upper() + summary[1:] + "."
    parser = commands.add_parser(
        name, help=summary, description=description, epilog=f"examples:\n{examples}"
    )
    parser.set_defaults(run=run)
    return parser


def _values(args: Args, *names: str) -> Given:
    return {name: getattr(args, name) for name in names}


# The system


def add_keyword(parser: Options, name: str, note: str = "") -> None:
    """Add the option of a keyword from the table, with a ``note`` at the end of its help."""
    keyword = KEYWORDS[name]
    text = keyword.help + note
    if keyword.default is not None:
        text += f" (default: {keyword.default})"
    parser.add_argument(keyword.flag, type=numeric, metavar=keyword.placeholder, help=text)


def add_coupling(parser: Parser, *, zero_allowed: bool = True) -> None:
    """Add --xi and the options of a physical system."""
    group = parser.add_argument_group("the system: --xi, or --sigma and what follows it")
    note = ", or 0 for Poisson-Boltzmann" if zero_allowed else ""
    add_keyword(group, "xi", note)
    for name in keywords.PHYSICAL:
        add_keyword(group, name)


def add_walls_and_ions(parser: Parser) -> None:
    """Add the keywords that every system takes."""
    title = "walls and ions; lengths are in Gouy-Chapman lengths, or carry a unit with --sigma"
    group = parser.add_argument_group(title)
    for name in keywords.WALL_AND_IONS:
        add_keyword(group, name)
    group = parser.add_argument_group("a potential or a pH in place of --sigma, and unequal plates")
    for name in keywords.LAW:
        add_keyword(group, name)


def add_system(parser: Parser, *, zero_allowed: bool = True) -> None:
    """Add all options that describe a system."""
    add_coupling(parser, zero_allowed=zero_allowed)
    add_walls_and_ions(parser)
    group = parser.add_argument_group("other geometries than one plate")
    for name in (*keywords.names(Group.GEOMETRY), *keywords.names(Group.CHARGE)):
        add_keyword(group, name)


def _given(args: Args, names: Collection[str]) -> Given:
    """Collect those of the keywords that the command has and that the user gave."""
    values = {name: getattr(args, name, None) for name in names}
    return {name: value for name, value in values.items() if value is not None}


def walls_and_ions(args: Args) -> Given:
    """Collect the options of :func:`add_walls_and_ions` that were given."""
    return _given(args, (*keywords.WALL_AND_IONS, *keywords.LAW))


def system(args: Args, without: Collection[str] = ()) -> "SystemLike":
    """Build the system that the options describe, ignoring those named in ``without``.

    If they set only the coupling, the result is Ξ or a physical system.
    """
    given = _given(args, [name for name in keywords.SYSTEM if name not in without])
    # The library refuses these too, but here the message can name the flags.
    if not any(name in given for name in keywords.STRENGTHS):
        raise InputError(
            'give the coupling, as in --xi 100, or the plate: --sigma "0.01 e/Å^2", '
            "--potential or --sites"
        )
    for name in keywords.PHYSICAL:
        if "xi" in given and name in given:
            raise InputError(f"--xi fixes the system, so --{name} cannot go with it")

    from ..physics.catalogue import build  # this loads numpy, which the help does not need

    return build(given)


def add_closure(parser: Parser, usual: str) -> None:
    """Add --closure. ``usual`` describes its default."""
    text = f"{', '.join(limits.CLOSURES)} (default: {usual})"
    parser.add_argument("--closure", metavar="NAME", help=text)


# One test charge


def add_case(parser: Parser) -> None:
    """Add the options of a system, and the height of a test charge in it."""
    add_system(parser)
    for name in ("z0", "x0", "y0"):
        add_keyword(parser, name)


def case(args: Args) -> Given:
    """Collect the system, which the library calls ``xi``, and the height of the test charge.

    Either is None if it is left to a mesh file.
    """
    xi = None
    if not args.mesh or _given(args, keywords.SYSTEM):
        xi = system(args)
    if args.z0 is None and not args.mesh:
        raise InputError("give the height of the test charge, as in --z0 3")
    return {"xi": xi, "z0": args.z0} | _given(args, ("x0", "y0"))


def add_discretisation(parser: Parser, title: str, *, several_meshes: bool = False) -> None:
    """Add the options that fix the mesh and the elements, under this title."""
    add = parser.add_argument_group(title).add_argument
    add("--order", type=numeric, metavar="P", help="the degree of the elements: 1 to 12")
    add("--grading", type=numeric, metavar="G", help="size ratio of adjacent cells: 1.01 to 10")
    add("--cell", type=numeric, metavar="L", help="each wall's distance, like --z0")
    add("--closed", action="store_true", help="zero field on every wall, not an infinite plate")
    add("--paper", action="store_true", help="the paper's closed cell and the grid of its Table 2")
    text = "a mesh; one from `tcmf mesh` knows its xi, z0 and order"
    if several_meshes:
        add("--mesh", nargs="+", metavar="FILE", help=f"{text}. Several are studied in turn")
    else:
        add("--mesh", metavar="FILE", help=text)
    add_cells(parser)
    add_assembly(parser, "skfem")


def discretisation(args: Args) -> Given:
    """Collect the options of :func:`add_discretisation`."""
    return _values(args, "order", "grading", "cell", "closed", "paper", "mesh", "cells", "assembly")


def add_cells(parser: Parser) -> None:
    """Add the choice between quadrilaterals and triangles."""
    text = "quadrilaterals (the default) or triangles"
    parser.add_argument("--cells", metavar="SHAPE", help=text)


def add_assembly(parser: Parser, usual: str) -> None:
    """Add the choice between the scikit-fem forms and the kernel. ``usual`` is its default."""
    text = "skfem for pygmsh and the scikit-fem forms, or tensor for the faster kernel"
    parser.add_argument("--assembly", metavar="HOW", help=f"{text} (default: {usual})")


# Accuracy


def add_tolerance(parser: Parser) -> None:
    """Add --tol."""
    text = (
        "the relative accuracy: 1e-8 to 1e-3 (default: 1e-6; 1e-4 for a sphere or a profile "
        "on triangles; 1e-3 for a cylinder). "
        "Over a pattern: 1e-5 for a solve, and 0.01 for a profile. "
        "With HNC: 1e-5 to 1e-2 (default: 1e-4; 1e-3 with a diameter)"
    )
    parser.add_argument("--tol", type=numeric, help=text)


def add_accuracy(parser: Parser) -> None:
    """Add --tol, and the limit on what may be spent to meet it."""
    add_tolerance(parser)
    parser.add_argument(
        "--max-unknowns",
        type=numeric,
        default=limits.DEFAULT_MAX_UNKNOWNS,
        metavar="N",
        help="give up rather than refine beyond this (default: %(default)d)",
    )


def accuracy(args: Args) -> Given:
    """Collect the options of :func:`add_accuracy`."""
    return _values(args, "tol", "max_unknowns")


# Output


def add_export(group: Options) -> None:
    """Add the options that say what a file for ParaView holds."""
    flags = {
        "--whole-cell": "all of the cell, not just the hole and its surroundings",
        "--revolve": "a 3D cutaway in place of the half plane",
        "--physical-units": "nm and mol/L; needs --sigma",
    }
    for flag, text in flags.items():
        group.add_argument(flag, action="store_true", help=text)


def export(args: Args) -> Given:
    """Collect the options of :func:`add_export`."""
    return _values(args, "whole_cell", "revolve", "physical_units")


def add_verbose(parser: Parser) -> None:
    """Add --verbose."""
    text = "list the Newton steps and refinements"
    parser.add_argument("--verbose", action="store_true", help=text)


def add_json(parser: Parser) -> None:
    """Add --json."""
    parser.add_argument("--json", action="store_true", help="print one JSON object and no more")


def add_folder(parser: Parser, files: str) -> None:
    """Add --out, the folder for the ``files`` that the command writes."""
    text = f"the folder for {files} (default: the current one)"
    parser.add_argument("--out", type=Path, default=Path(), metavar="DIR", help=text)


def outputs(args: Args, *names: str) -> list[Path]:
    """Return the paths of these files in the folder --out, and refuse any that is not writable."""
    paths = [args.out / name for name in names]
    for path in paths:
        check_writable(path)
    return paths
