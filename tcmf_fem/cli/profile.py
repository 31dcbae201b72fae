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
  tcmf profile --xi 0.1 --macroion 50
  tcmf profile --xi 10 --compare data.csv
"""

SHOWN = (0, 0.3, 1, 3, 10, 30, 100)


def add_to(commands: Any) -> None:
    summary = "the force f(z) and the density n(z), as a table and a plot"
    parser = options.add_command(commands, "profile", run, summary, EXAMPLES)
    options.add_coupling(parser)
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
    options.add_assembly(parser)
    options.add_folder(parser, "profile.json, profile.csv and profile.png")
    options.add_json(parser)


def run(args: Args) -> None:
    xi, accuracy = options.coupling(args), options.accuracy(args) | {"assembly": args.assembly}
    paths = options.outputs(args, "profile.json", "profile.csv", "profile.png")
    data = _read_data(args, xi, paths)
    result: tcmf.Profile | tcmf.Macroion
    comparison = None
    with report.progress_bar("solves") as progress:
        if args.macroion is None:
            result = tcmf.density_profile(xi, **accuracy, progress=progress)
            comparison = tcmf.Comparison(result, data) if data else None
        else:
            result = tcmf.macroion(xi, args.macroion, **accuracy, progress=progress)
    result.save(paths[0])
    result.to_csv(paths[1])
    (comparison or result).plot(paths[2])
    if args.json:
        report.print_json(
            result.to_dict() | ({"comparison": comparison.to_dict()} if comparison else {})
        )
        return
    if isinstance(result, tcmf.Macroion):
        _summarise_macroion(result)
    else:
        _summarise(result)
    if comparison:
        _summarise_comparison(comparison)
    report.print_written(paths)


def _read_data(args: Args, xi: Any, outputs: list[Path]) -> Any:
    """Before the profile is computed, so that a table that will not do costs no time."""
    how = {name: getattr(args, name) for name in ("columns", "units", "wall")}
    if not args.compare:
        if given := [name for name in how if how[name] is not None]:
            raise InputError(f"--{given[0]} goes with --compare")
        return None
    from ..physics.plate import as_system
    from ..studies.comparison import measured
    from ..tables.measurements import Reading

    if any(Path(args.compare).resolve() == output.resolve() for output in outputs):
        raise InputError(f"{args.compare} would be replaced by the output; choose another --out")
    system = as_system(xi)
    about = {"xi": system.xi, "model": system.parameters()}
    return measured(args.compare, Reading(system.physical, **how), about)


def _summarise_comparison(comparison: "tcmf.Comparison") -> None:
    print()
    report.print_rows(
        (f"{name} is read", f"from the column {x['column']}", f"unit: {x['unit']}")
        for name, x in comparison.data.columns.items()
    )
    for note in comparison.data.notes:
        print(f"{note[0].upper()}{note[1:]}.")
    print(f"Each model's density less that of the data, at {len(comparison.data.z)} points:")
    rows = [["model", "largest", "at_z", "rms", "chi2_per_point"]]
    for name, d in comparison.deviations.items():
        chi2 = "-" if d.chi2_per_point is None else f"{d.chi2_per_point:.3g}"
        rows.append([name, f"{d.largest:+.3g}", f"{d.at_z:.3g}", f"{d.rms:.3g}", chi2])
    report.print_rows(rows)


def _summarise_macroion(ion: "tcmf.Macroion") -> None:
    charge = f" ({ion.charge * ion.system.valence:g} e)" if ion.system else ""
    print(f"A macroion of {ion.charge:g} counterion charges{charge}, at xi = {ion.xi:g}")
    report.print_system(ion.system)
    rows = [["z (Gouy-Chapman lengths, mu)", "force (kT/mu)", "potential_of_mean_force (kT)"]]
    for z in SHOWN:
        force = report.measured(ion.force(z), ion.force_error(z))
        potential = report.measured(ion.potential_of_mean_force(z), ion.potential_error(z))
        rows.append([f"{z:g}", force, potential])
    report.print_rows(rows)


def _summarise(p: "tcmf.Profile") -> None:
    d, measured = p.diagnostics, report.measured
    print(f"xi = {p.xi:g}, tol = {p.tol:g}: {d.solves} solves in {d.seconds:.1f} s")
    report.print_system(p.system)
    report.print_rows(
        [
            (
                "contact_density",
                measured(p.contact_density, p.contact_density_error),
                "n(0); the contact theorem demands 1",
            ),
            ("log_c0", measured(p.log_c0, p.log_c0_error), "n -> c0/(1+z)^2 far from the plate"),
            (
                "self_force",
                measured(p.self_force, p.contact_density_error),
                "kT/mu per ion; the ions' net force on themselves",
            ),
            ("free_energy_mismatch", f"{p.free_energy_mismatch:.0e}", "relative; dF/dz against f"),
        ]
    )
    print()
    rows = [["z (Gouy-Chapman lengths, mu)", "force (kT/mu)", "density (2 pi l_B sigma^2)"]]
    if p.system:
        rows[0] += ["z (nm)", "density (mol/L)"]
    for z in SHOWN:
        n, error = p.density(z), p.density_error(z)
        rows.append([f"{z:g}", measured(p.force(z), p.force_error(z)), measured(n, error)])
        if p.system:
            nm, molar = p.system.gouy_chapman_nm, p.system.density_mol_per_l
            rows[-1] += [f"{z * nm:.6g}", measured(n * molar, error * molar)]
    report.print_rows(rows)
