"""The title of a figure, which says what system and what equation its curves belong to."""

from matplotlib.figure import Figure

from ...base.provenance import Document
from ..summary import changed_equation, describe_wall


def set_title(figure: Figure, heading: str, about: Document) -> None:
    """Put a heading over the figure, and below it what the reader must know of the system.

    ``about`` is a result's ``to_dict()``. One line gives any curved body, and a physical system's
    σ and salt. A changed equation adds a line that says so.
    """
    figure.suptitle("\n".join([heading, *subtitles(about)]), fontsize=11)


def subtitles(about: Document) -> list[str]:
    """Return the lines that stand below a heading, for a result's ``to_dict()``."""
    model = about.get("model") or {}
    system = about.get("system")
    parts = []
    if model.get("radius"):
        parts.append(_body(model, system))
    if system:
        parts.append(_surface_and_salt(system, model))
    lines = [", ".join(parts)] if parts else []
    if model.get("period"):
        lines.append(_pattern(about))
    if model.get("surfaces"):
        lines.append(";  against  ".join(map(describe_wall, model["surfaces"])))
    if digest := changed_equation(about):
        lines.append(f"changed equation (digest {digest})")
    return lines


def _body(model: Document, system: Document | None) -> str:
    """Name a sphere or a cylinder, and give its radius."""
    return f"{model['name']} of radius {_length(model['radius'], system)}"


def _pattern(about: Document) -> str:
    """Describe stripes or sites, any test charge's place over them, and what is approximate."""
    model = about["model"]
    system = about.get("system")
    if model["depth"] is None:
        text = f"stripes of amplitude {model['amplitude']:g}"
    else:
        text = f"sites of depth {_length(model['depth'], system)}"
    text += f" and period {_length(model['period'], system)}"
    if "x0" in model:
        text += f", $x_0$ = {_length(model['x0'], system)}, $y_0$ = {_length(model['y0'], system)}"
    if "approximation" in about:
        text += "; with our ring average"
    return text


def _length(length: float, system: Document | None) -> str:
    """Write a length in nm if there is a physical system, and otherwise in μ."""
    if system:
        return f"{length * system['gouy_chapman_nm']:.4g} nm"
    return rf"{length:.4g} $\mu$"


def _surface_and_salt(system: Document, model: Document) -> str:
    """Describe a physical system, as in "σ = 1.7 e/nm², 150 mM of 2:1 salt"."""
    parts = [rf"$\sigma$ = {system['sigma_e_per_nm2']:.4g} e/nm$^2$"]
    if model.get("surfaces"):  # these have a line of their own
        parts = []
    valence = system["valence"]
    if model.get("concentration"):
        coion_valence = model.get("coion_valence") or 1
        salts = f"{_molarity(model['concentration'])} of {valence}:{coion_valence}"
        if model.get("salt"):
            salts += f" and {_molarity(model['salt'])} of 1:1"
        parts.append(f"{salts} salt")
    else:
        parts.append(f"counterions of valence {valence}, no salt")
    return ", ".join(parts)


def _molarity(mol_per_l: float) -> str:
    """Write a concentration in mM, or in M from 1 mol/L."""
    if mol_per_l < 1:
        return f"{1e3 * mol_per_l:.4g} mM"
    return f"{mol_per_l:.4g} M"
