"""The charge and the potential of silica against the pH, with and without correlations."""

import warnings

import numpy as np

import tcmf_fem as tcmf
from tcmf_fem.base.arrays import Array
from tcmf_fem.output.figures.style import COLOURS

from .book import Book
from .electrolytes import BJERRUM

SILICA = {"sites": "8 nm^-2", "pk": 7.5, "stern": "2.9 F/m^2"}
#: The valence of each salt's cation, and its concentration.
SALTS = {"1:1": (1, "10 mM"), "2:1": (2, "20 mM")}
PH = np.arange(4, 10.1, 0.5)
LABELS = {
    "surface_charge_e_per_nm2": r"$\sigma$  (e/nm$^2$)",
    "wall_potential_mv": "potential at closest approach  (mV)",
}


def curve(salt: str, closure: str) -> dict[str, Array]:
    """Solve silica at each pH, and collect its charge and potential with their errors."""
    valence, concentration = SALTS[salt]
    water = tcmf.physical_system(valence=valence, bjerrum=BJERRUM)
    ions = {"concentration": concentration, "diameter": "0.425 nm"}
    profiles = []
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", 'the closure "pb" ignores')
        for ph in PH:
            plate = tcmf.Plate(water, ph=ph, **SILICA, **ions)  # type: ignore[arg-type]
            profiles.append(tcmf.density_profile(plate, 1e-2, closure=closure))
    names = [*LABELS, *(f"{name}_error" for name in LABELS)]
    return {name: np.array([getattr(p, name) for p in profiles]) for name in names}


def titration(book: Book) -> None:
    """Draw silica's titration in 1:1 and 2:1 salt, in HNC and in PB theory."""
    curves = {(salt, closure): curve(salt, closure) for salt in SALTS for closure in ("hnc", "pb")}
    at_nine = list(PH).index(9)
    hnc, pb = (curves["2:1", closure]["wall_potential_mv"][at_nine] for closure in ("hnc", "pb"))
    book.section(
        "The titration of silica",
        "Silica has 8 acid sites per nm² with a pKa of 7.5, behind a Stern layer of 2.9 F/m². "
        "The ions have a diameter of 0.425 nm. In 1:1 salt, correlations change little. In 2:1 "
        "salt they draw more ions to the wall, which weakens the potential and so charges more "
        f"sites. At pH 9 the potential is {hnc:.0f} mV, where PB theory gives {pb:.0f} mV. "
        "No regulated wall has been simulated, so these are predictions.",
    )
    with book.figure("titration", panels=2) as panels:
        for axes, (name, label) in zip(panels, LABELS.items(), strict=True):
            for colour, (salt, (_, concentration)) in zip(COLOURS, SALTS.items(), strict=False):
                legend = f"{concentration} of {salt}"
                axes.plot(PH, curves[salt, "hnc"][name], color=colour, label=f"{legend}, HNC")
                axes.plot(PH, curves[salt, "pb"][name], "--", color=colour, label=f"{legend}, PB")
            axes.set(xlabel="pH", ylabel=label)
        panels[0].legend()
    blocks = [
        {"valence": SALTS[salt][0], "closure": closure, "ph": PH, **columns}
        for (salt, closure), columns in curves.items()
    ]
    book.data("titration", *blocks)
