"""A sphere in a reservoir."""

import math
import warnings
from typing import cast

import numpy as np

import tcmf_fem as tcmf
from tcmf_fem.output.figures.style import COLOURS, PB
from tcmf_fem.physics.units import Molar

from .book import Book

RADIUS_NM, CONCENTRATION = 3, "5 mM"
CHARGES = (15, 40, 100, 250)


def effective_charges(book: Book) -> None:
    book.section(
        "The effective charge of a colloid",
        f"A sphere of radius {RADIUS_NM} nm in {CONCENTRATION} of counterions with monovalent "
        "co-ions. Symbols are the self-consistent closure, and dashed lines PB theory, in which "
        "the effective charge saturates. With correlations it falls again, and a negative value "
        "is charge inversion. The model omits the co-ions' own correlations, so at valence 1 it "
        "is only a rough guide. No simulation has been compared with this.",
    )
    blocks, dense = [], np.geomspace(5, 280, 25)
    with book.figure("effective_charge") as axes:
        for valence, colour in zip((1, 2, 3), COLOURS, strict=False):
            ours = np.transpose([_effective(charge, valence, True) for charge in CHARGES])
            pb = [_effective(charge, valence, False)[0] for charge in (*dense, *CHARGES)]
            axes.errorbar(
                CHARGES, *ours, marker="o", color=colour, lw=1, label=f"valence {valence}"
            )
            axes.plot(dense, pb[: len(dense)], **PB | {"color": colour, "label": None})
            found = dict(zip(("effective_charge", "effective_charge_error"), ours, strict=True))
            blocks.append({"valence": valence, "charge": CHARGES, **found, "pb": pb[len(dense) :]})
        axes.plot([], **PB)
        axes.axhline(0, color="0.6", lw=0.6)
        axes.set(xlabel="bare charge  ($e$)", ylabel="effective charge  ($e$)", xlim=(0, 280))
        axes.legend(loc="lower left")
    book.data("effective_charge", *blocks)


def _effective(charge: float, valence: int, correlated: bool) -> tuple[float, float]:
    surface = tcmf.physical_system(f"{charge / (4 * math.pi * RADIUS_NM**2)} e/nm^2", valence)
    sphere = tcmf.Sphere(surface, f"{RADIUS_NM} nm", concentration=CONCENTRATION)
    if not correlated:  # the same sphere at Ξ = 0
        molar = Molar(cast(float, sphere.concentration))
        sphere = tcmf.Sphere(0, sphere.radius, concentration=molar, physical=surface)
    with warnings.catch_warnings(action="ignore", category=tcmf.ModelWarning):
        p = tcmf.density_profile(sphere, 1e-3)
    return p.effective_charge, p.effective_charge_error
