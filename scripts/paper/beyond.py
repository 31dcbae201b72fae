"""Results for one plate that the paper does not have."""

import math

import numpy as np

import tcmf_fem as tcmf
from tcmf_fem import theory
from tcmf_fem.output.figures.style import FORCE, LIMIT, series

from .book import COUPLINGS, Book
from .claims import shown


def conducting_sheet(book: Book) -> None:
    book.section(
        "The limit Ξ → ∞",
        "At fixed z/√Ξ the layer becomes a conducting sheet with an empty disc, whose force has a "
        "closed form: (a) the force, and (b) its distance from that form.",
    )
    t, blocks = np.linspace(0, 2.5, 126), []
    with book.figure("conducting_sheet", 2) as (force, gap):
        for k, xi in enumerate((100.0, 1e3, 1e4, 1e5, 1e6)):
            p, z = book.profile(xi), t * math.sqrt(xi)
            f, limit = p.force(z), theory.f_sheet(z, xi)
            force.plot(t, f, **series(k, xi))
            gap.semilogy(t, f - limit, **series(k, xi))
            blocks.append(
                {"xi": xi, "t": t, "force": f, "force_error": p.force_error(z), "f_sheet": limit}
            )
        force.plot(t, theory.f_sheet(t, 1), **LIMIT)
        force.set(xlabel=r"$z/\sqrt{\Xi}$", ylabel=FORCE, xlim=(0, 2.5), ylim=(0, 1.25))
        force.legend()
        gap.set(xlabel=r"$z/\sqrt{\Xi}$", ylabel=r"$f - f_{\Xi\to\infty}$", xlim=(0, 2.5))
    book.data("conducting_sheet", *blocks)


def modified_mean_field(book: Book) -> None:
    book.section(
        "The modified mean-field equation",
        "(a) The effective Gouy–Chapman length b, matched to our profiles at z = Ξ. (b) Its change "
        "with the matching height, for α = 3/4. The model's tail c₀/z² is not a solution of the "
        "equation, so b has no plateau: at strong coupling it ends up proportional to that height, "
        "and only the leading term ln b ≈ −½ ln c₀ ≈ 0.42 √Ξ is robust.",
    )
    u, rows = 10 ** np.linspace(-1, 2, 13), []
    with book.figure("modified_mean_field", 2) as (length, drift):
        for alpha, marker in ((0.75, "o"), (0.25, "x")):
            matched = [[_match(book.profile(xi), alpha, x * xi) for x in u] for xi in COUPLINGS]
            log_b = np.array([[row["log_b"] for row in family] for family in matched])
            rows += [row for family in matched for row in family]
            at_xi = log_b[:, u == 1]
            length.loglog(
                COUPLINGS,
                at_xi,
                marker,
                color="k",
                mfc="w",
                ms=6,
                label=rf"$\alpha$ = {4 * alpha:g}/4",
            )
            for k, xi in enumerate(COUPLINGS if alpha == 0.75 else ()):
                drift.loglog(u, np.exp(log_b[k] - at_xi[k]), **series(k, xi))
        line = np.geomspace(0.7, 2e4, 20)
        leading = -theory.free_energy_sheet(0, line) / 2
        length.plot(line, leading, color="k", lw=0.8, label=r"$(4/3\pi)\sqrt{\Xi}$")
        length.set(xlabel=r"$\Xi$", ylabel=r"ln $(b/\mu)$")
        length.legend()
        drift.set(
            xlabel=r"$z_\mathrm{match}/\Xi$",
            ylabel=r"$b$ over its value at $z_\mathrm{match} = \Xi$",
        )
        drift.legend()
    book.data("modified_mean_field", *rows)


def effective_length(book: Book) -> None:
    book.section(
        "The effective Gouy–Chapman length",
        "ln b, where the density ends as 1/(z + b)², beside the modified mean-field estimate "
        "matched to the paper's profile at z = Ξ. The straight line is the limit of a hole in a "
        "mean field. [The manual](../docs/closures.md#the-effective-gouychapman-length) says "
        "how far simulation supports these.",
    )
    couplings = np.array([1, 3, 10, 30, 100, 300, 1e3, 3e3, 1e4])
    profiles = [book.profile(tcmf.Plate(float(xi))) for xi in couplings]
    b, error = np.array([(p.b, p.b_error) for p in profiles]).T
    matched = [_match(book.profile(xi), 0.75, xi)["log_b"] for xi in COUPLINGS]
    hnc = [book.hnc(float(xi)) for xi in couplings[:7]]
    with book.figure("effective_length") as axes:
        axes.plot(couplings[:7], np.log([p.b for p in hnc]), "^-", color="#882255", label="hnc")
        axes.loglog(couplings, np.log(b), "o-", color="#332288", label="self-consistent")
        axes.plot(COUPLINGS, matched, "s", color="#999933", label="modified mean field")
        axes.plot(
            couplings,
            -theory.free_energy_sheet(0, couplings) / 2,
            **LIMIT | {"label": r"$(4/3\pi)\sqrt{\Xi}$"},
        )
        axes.set(xlabel=r"$\Xi$", ylabel=r"ln $(b/\mu)$")
        axes.legend()
    book.table(
        ["Ξ", "b/μ, self-consistent", "its n(0)", "b/μ, HNC"],
        [
            [f"{p.xi:g}", shown(p.b, p.b_error), f"{p.contact_density:.4f}", other]
            for p, other in zip(
                profiles, [*(shown(p.b, p.b_error) for p in hnc), "", ""], strict=True
            )
        ],
    )
    book.data(
        "effective_length",
        {"closure": "self-consistent", "xi": couplings, "b": b, "b_error": error},
        *({"closure": "hnc", "xi": p.xi, "b": p.b, "b_error": p.b_error} for p in hnc),
    )


def _match(p: tcmf.Profile, alpha: float, z: float) -> dict[str, float]:
    log_n = float(p.log_density(z))
    highest_log_n = log_n + float(p.log_density_error(z))
    log_b = theory.modified_mean_field(p.xi, alpha, z, log_density=log_n).log_b
    shifted = theory.modified_mean_field(p.xi, alpha, z, log_density=highest_log_n).log_b
    return {
        "xi": p.xi,
        "alpha": alpha,
        "z_match": z,
        "log_b": log_b,
        "log_b_error": abs(shifted - log_b),
    }
