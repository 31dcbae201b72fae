"""The paper's numbers beside ours."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.polynomial import Polynomial

import tcmf_fem as tcmf
from tcmf_fem import theory
from tcmf_fem.output.summary import measured

from . import simulated
from .book import COUPLINGS, Book, Claim

#: A claim of "approximately" holds within the first relative gap, and roughly within the second.
CLOSE, ROUGH = 0.1, 0.25

ROUND_OFF = 1e-12


def table1(book: Book) -> None:
    book.section(
        "Table 1",
        "With l_B = 7 Å; μ is for monovalent ions. The paper's rounded values are in brackets.",
    )
    printed = {
        "cell membrane": (0.002, 10, 0.6, 40),
        "DNA": (0.01, 2, 3, 200),
        "mica": (0.02, 1, 6, 400),
    }
    rows, blocks = [], []
    for name, (sigma, *theirs) in printed.items():
        one, four = (tcmf.physical_system(f"{sigma} e/Å^2", valence) for valence in (1, 4))
        ours = {"mu_angstrom": 10 * one.gouy_chapman_nm, "xi_1": one.xi, "xi_4": four.xi}
        rows.append([name, f"{sigma}", *map("{:.3g} ({})".format, ours.values(), theirs)])
        blocks.append({"surface": name, "sigma_e_per_angstrom2": sigma} | ours)
    book.table(["surface", "σ (e/Å²)", "μ (Å)", "Ξ, valence 1", "Ξ, valence 4"], rows)
    book.data("table1", *blocks)


def claims(book: Book) -> None:
    book.section(
        "The paper's claims",
        f"An approximate claim *holds* within {CLOSE:.0%}, *holds roughly* within {ROUGH:.0%}, and "
        "otherwise *fails*. A gap is the largest relative one over the stated range. "
        "The error of a simulated value is two standard deviations.",
    )
    found = [
        claim
        for part in (_scaling, _contact, _first_order, _hole, simulated.claims, _sheet)
        for claim in part(book)
    ]
    rows = [
        [
            c.claim if k == 0 or c.claim != found[k - 1].claim else "",
            c.quantity,
            shown(c.value, c.error),
            c.verdict,
        ]
        for k, c in enumerate(found)
    ]
    book.table(["claim", "quantity", "our value", "verdict"], rows)
    book.data("claims", *(claim._asdict() for claim in found))


def shown(value: float, error: float) -> str:
    return measured(value, error).replace("+/-", "±")


def verdict(gap: float) -> str:
    return "holds" if abs(gap) <= CLOSE else "holds roughly" if abs(gap) <= ROUGH else "fails"


def _scaling(book: Book) -> Iterator[Claim]:
    c = book.collapse
    for xi in COUPLINGS:
        h, error = float(c.h(1, xi)), float(c.h_error(1, xi))
        yield Claim("h(1) ≈ 0.6", f"h(1) at Ξ = {xi:g}", h, error, verdict(h / 0.6 - 1))
    for xi in COUPLINGS:
        gap, error = c.deviation(xi)
        quantity = f"gap to the limit at Ξ = {xi:g}"
        yield Claim("h collapses beyond 1.5 √Ξ", quantity, gap, error, verdict(gap))
    for xi in COUPLINGS[1:]:
        p, root = book.profile(xi), math.sqrt(xi)
        slope, error = p.log_c0 / root, p.log_c0_error / root
        yield Claim(
            "ln c₀ ≈ −0.8 √Ξ", f"ln c₀/√Ξ at Ξ = {xi:g}", slope, error, verdict(slope / 0.8 + 1)
        )


def _contact(book: Book) -> Iterator[Claim]:
    """The peak of a polynomial in ln Ξ; the errors are its moves under every change of the data."""
    couplings = 10 ** np.linspace(1, 2, 7)
    x = np.log(couplings)
    n, error = np.transpose(
        [(p.contact_density, p.contact_density_error) for p in map(book.profile, couplings)]
    )

    def peak(values: np.ndarray, points: int = 7) -> np.ndarray:
        curve = Polynomial.fit(x[:points], values[:points], points - 1)
        fine = np.linspace(x[0], x[-1], 400_001)
        top = fine[np.argmax(curve(fine))]
        return np.array([math.exp(top), curve(top) - 1])

    best = peak(n)
    spread = abs(peak(n, 6) - best) + sum(abs(peak(n + shift) - best) for shift in np.diag(error))
    inside = "holds" if 10 + spread[0] < best[0] < 100 - spread[0] else "fails"
    claim = "n(0) − 1 peaks between Ξ = 10 and 100"
    yield Claim(claim, "Ξ at the peak", best[0], spread[0], inside)
    yield Claim(claim, "n(0) − 1 there", best[1], spread[1], "")


def _first_order(book: Book) -> Iterator[Claim]:
    exact = "holds" if round(theory.N1, 4) == -0.3104 else "fails"
    yield Claim("N₁ ≈ −0.3104", "N₁", theory.N1, ROUND_OFF, exact)
    for z in (10, 100):
        ratio = float(theory.f1(z)) * z**2 / 0.75
        yield Claim("f₁ → 3/(4z²)", f"4z² f₁/3 at z = {z}", ratio, ROUND_OFF, verdict(ratio - 1))
    p, line = book.profile(0.1), np.linspace(0, 2, 201) ** 2
    peak = np.max(theory.n1(line))
    gaps = np.abs((p.density(line) - theory.n_pb(line)) / p.xi - theory.n1(line)) / peak
    error = float(p.density_error(line[gaps.argmax()]) / p.xi / peak)
    claim = "n₁ describes Ξ = 0.1 very well"
    yield Claim(claim, "gap, relative to the peak of n₁", gaps.max(), error, verdict(gaps.max()))


def _hole(book: Book) -> Iterator[Claim]:
    for xi in (100.0, 1e4):
        p, z = book.profile(xi), np.linspace(0, math.sqrt(xi), 201)
        gaps = np.abs(theory.f_hole(z, xi) / p.force(z) - 1)
        worst = z[gaps.argmax()]
        error = p.force_error(worst) / p.force(worst) * (1 + gaps.max())
        claim = "the cylinder's force works up to √Ξ"
        yield Claim(claim, f"gap at Ξ = {xi:g}", gaps.max(), error, verdict(gaps.max()))


def _sheet(book: Book) -> Iterator[Claim]:
    for xi in (1e4, 1e5, 1e6):
        p = book.profile(xi)
        ratio = p.log_c0 / theory.free_energy_sheet(0, xi)
        error = -p.log_c0_error / theory.free_energy_sheet(0, xi)
        yield Claim(
            "not in the paper: ln c₀ → −(8/3π) √Ξ",
            f"ratio at Ξ = {xi:g}",
            ratio,
            error,
            verdict(ratio - 1),
        )
    for xi in (1e4, 1e5, 1e6):
        p, root = book.profile(xi), math.sqrt(xi)
        limit = theory.f_sheet(root / 2, xi)
        ratio = float(p.force(root / 2) / limit)
        error = float(p.force_error(root / 2) / limit)
        claim = "not in the paper: f → the conducting sheet's"
        yield Claim(claim, f"ratio at z = √Ξ/2, Ξ = {xi:g}", ratio, error, verdict(ratio - 1))
