"""Judge the interpolation of seeded random pressure curves by direct solves between their points.

The ratio is the distance between the two over the sum of their reported errors, and should stay
below 1. Half of the separations are drawn close to a kink, where the curve has any.
"""

import argparse
import time
import warnings

import numpy as np
from accuracy import log_uniform

import tcmf_fem as tcmf
from tcmf_fem.base.arrays import Array
from tcmf_fem.extensions.forces.interpolant import WIDEST_STEP
from tcmf_fem.extensions.forces.span import Span
from tcmf_fem.physics.systems import slit_of

#: The number of direct solves that judge each curve.
PROBES = 8


def points(rng: np.random.Generator) -> tcmf.PressureCurve:
    """Solve the whole curve of point counterions."""
    xi = log_uniform(rng, 1, 300)
    return tcmf.pressure(xi, tol=1e-3, closure=str(rng.choice(["hnc", "paper"])))


def chosen(rng: np.random.Generator) -> tcmf.PressureCurve:
    """Solve eight separations as a user might choose them, with uneven steps but without a gap."""
    steps = [log_uniform(rng, 1.05, WIDEST_STEP) for _ in range(7)]
    separations = log_uniform(rng, 0.3, 3) * np.cumprod([1, *steps])
    diameter = log_uniform(rng, 0.5, 4) if rng.random() < 0.3 else None
    plate = tcmf.Plate(log_uniform(rng, 3, 300), diameter=diameter)
    return tcmf.pressure(plate, separations, 1e-3, closure="hnc")


def salt(rng: np.random.Generator) -> tcmf.PressureCurve:
    """Solve the whole curve in a reservoir. In half of the cases the co-ions have another size."""
    surface = tcmf.physical_system(f"{log_uniform(rng, 0.05, 1.5)} e/nm^2", int(rng.choice([1, 2])))
    diameter = f"{rng.uniform(0.4, 0.7)} nm"
    plate = tcmf.Plate(
        surface,
        concentration=f"{log_uniform(rng, 10, 1000)} mM",
        diameter=diameter,
        coion_diameter=f"{rng.uniform(0.3, 0.8)} nm" if rng.random() < 0.5 else diameter,
    )
    return tcmf.pressure(plate, tol=float(rng.choice([1e-2, 1e-3])))


def surfaces(rng: np.random.Generator) -> tcmf.PressureCurve:
    """Solve the whole curve between regulated, unequal plates, in HNC or in PB theory."""
    sigma = log_uniform(rng, 0.03, 0.4)
    plates = tcmf.Plate(
        tcmf.physical_system(f"{-sigma} e/nm^2", int(rng.choice([1, 2]))),
        other_sigma=f"{sigma * rng.uniform(-1, 1)} e/nm^2",
        regulation=rng.random(),
        concentration=f"{log_uniform(rng, 3, 100)} mM",
        diameter=f"{rng.uniform(0.4, 0.7)} nm",
    )
    if rng.random() < 0.5:
        return tcmf.pressure(plates, closure="pb")
    return tcmf.pressure(plates, tol=1e-2)


PARTS = {part.__name__: part for part in (points, chosen, salt, surfaces)}


def probes(curve: tcmf.PressureCurve, rng: np.random.Generator) -> Array:
    """Draw separations within the curve's range."""
    first, last = curve.table()["separation"][[0, -1]]
    d = np.array([log_uniform(rng, first, last) for _ in range(PROBES)])
    kinks = Span.of(curve.model).kinks
    if kinks:
        count = PROBES // 2
        d[:count] = rng.choice(kinks, count) * rng.uniform(0.85, 1.15, count)
    return d.clip(first, last)


def ratios_of(curve: tcmf.PressureCurve, d: Array) -> Array:
    """Compare the curve with a direct solve at each separation."""
    table = curve.table(d)
    slits = [slit_of(curve.model, separation) for separation in d]
    solved = [tcmf.density_profile(slit, curve.tol, closure=curve.closure) for slit in slits]
    distances = np.abs(table["pressure"] - [profile.pressure for profile in solved])
    return distances / (table["pressure_error"] + [profile.pressure_error for profile in solved])


def main() -> None:
    """Run one part of the survey, with a line for each curve, and print its statistics."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("--cases", type=int, default=20)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    args = parser.parse_args()
    warnings.simplefilter("ignore", tcmf.ModelWarning)

    ratios: list[float] = []
    for seed in range(args.first, args.first + args.cases):
        rng = np.random.default_rng(seed)
        began = time.process_time()
        try:
            curve = PARTS[args.part](rng)
            seconds = time.process_time() - began
            found = ratios_of(curve, probes(curve, rng))
        except tcmf.ConvergenceError as error:
            print(seed, "not judged:", error, flush=True)
            continue
        ratios.extend(found)
        work = f"{len(curve.table()['separation'])} slits in {seconds:.1f} s"
        print(
            f"{seed} {work}, ratio {found.max():.2f}: {curve.closure}, {curve.model!r}", flush=True
        )

    print(f"{len(ratios)} values of {len(ratios) // PROBES} curves judged")
    print(f"ratio: median {np.median(ratios):.2f}, largest {max(ratios):.2f}")


if __name__ == "__main__":
    main()
