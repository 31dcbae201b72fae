"""Check the error bars of profiles over random patterns, against those of a tighter tol.

The shallow sites of seeds 9 and 14 take minutes, and are left out by default.
"""

import argparse
import math
import time

import numpy as np

import tcmf_fem as tcmf
from tcmf_fem.closures.interface import ProfileRequest
from tcmf_fem.extensions.pattern.closure import PatternClosure
from tcmf_fem.extensions.pattern.profile import PatternedProfile
from tcmf_fem.profiles.compute import profile_of
from tcmf_fem.solving.adaptive import RefinementStrategy

#: The judge's tol is this many times below the error that the profile reports.
TIGHTER = 2


def random_plate(rng: np.random.Generator) -> tcmf.PatternedPlate:
    """Draw Ξ from 0.1 to 100, and a period from a third of the ions' spacing to three."""
    xi = 10 ** rng.uniform(-1, 2)
    period = math.sqrt(2 * math.pi * xi) * 3 ** rng.uniform(-1, 1)
    if rng.random() < 1 / 2:
        return tcmf.PatternedPlate(xi, period, amplitude=rng.uniform(0.1, 2))
    return tcmf.PatternedPlate(xi, period, depth=period / rng.uniform(2, 7))


def error_ratios(profile: PatternedProfile, rng: np.random.Generator) -> dict[str, float]:
    """Return the largest true error of each function over its error bar, at random points."""
    z = np.r_[np.zeros(50), 10 ** rng.uniform(-2, 4, 450)]
    x, y = profile.model.period * rng.random((2, len(z)))
    x[0] = y[0] = 0  # a peak
    reported = profile.local_density_error(x, y, z) / profile.local_density(x, y, z)
    # This goes past the check of tol, whose range a weak pattern's judge would leave.
    request = ProfileRequest(profile.model, np.max(reported) / TIGHTER, RefinementStrategy())
    judge = profile_of(PatternClosure(profile.closure), request)
    assert isinstance(judge, PatternedProfile)

    gap = profile.local_density(x, y, z) - judge.local_density(x, y, z)
    ratios = {"local_density": gap / profile.local_density_error(x, y, z)}
    for name in ("density", "force", "mean_potential"):
        gap = getattr(profile, name)(z) - getattr(judge, name)(z)
        ratios[name] = gap / getattr(profile, f"{name}_error")(z)
    return {name: float(np.abs(values).max()) for name, values in ratios.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", nargs="*", type=int, default=sorted(set(range(24)) - {9, 14}))
    for seed in parser.parse_args().seeds:
        rng = np.random.default_rng(seed)
        plate = random_plate(rng)
        began = time.process_time()
        profile = tcmf.density_profile(plate, closure=("paper", "self-consistent")[seed % 2])
        assert isinstance(profile, PatternedProfile)
        seconds = time.process_time() - began
        ratios = ", ".join(f"{name} {x:.2f}" for name, x in error_ratios(profile, rng).items())
        print(f"{seed}: {plate}, {profile.closure}, {seconds:.1f} s: {ratios}", flush=True)


if __name__ == "__main__":
    main()
