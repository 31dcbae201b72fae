"""Which methods work for which systems. Refusals and the manual's table come from one list."""

import itertools
from collections.abc import Collection
from typing import NamedTuple

from ..base.errors import InputError
from .keywords import GEOMETRIES

#: A system has one trait from each of these. A pattern refuses all walls and ions but the plainest.
TRAITS = {
    "geometry": [name for name in GEOMETRIES if name != "pattern"],
    "wall": ("plain", "dielectric"),
    "ions": ("points", "hard spheres"),
    "electrolyte": ("counterions", "reservoir"),
}
#: It may also have some of these: what the manual calls each, and the other traits that it needs.
EXTRAS = {
    "law": ("`potential` or `sites`", {"reservoir"}),
    "regulation": ("`regulation`", {"slit", "reservoir"}),
    "unequal": ("unequal plates", {"slit"}),
    "multivalent co-ions": ("`coion_valence`", {"reservoir"}),
}
#: One test charge, the closures, and Monte Carlo. Here "hnc" also stands for "flat-hnc".
METHODS = ("solve", "paper", "self-consistent", "hnc", "pb", "simulate")
_BEYOND_PB = [method for method in METHODS if method != "pb"]
_CURVED = ("sphere", "cylinder")
_SIZE = 'give the ions a size, as in diameter "0.425 nm"'
_SIZE_OR_PB = f'for a profile, {_SIZE}, or use closure "pb"'


class Obstacle(NamedTuple):
    """These methods fail for any system with all of these traits."""

    methods: Collection[str]
    traits: set[str]
    reason: str


def _on_curved_bodies(methods: Collection[str], traits: set[str], reason: str) -> list[Obstacle]:
    """State one obstacle for both the sphere and the cylinder, which the reason calls {body}."""
    return [Obstacle(methods, {body, *traits}, reason.format(body=body)) for body in _CURVED]


#: The first that applies gives the reason, so those that rule out every method come first.
OBSTACLES = [
    *_on_curved_bodies(
        _BEYOND_PB,
        {"hard spheres", "counterions"},
        "a {body} with an ion diameter is not supported in a cell; "
        'give a reservoir, with concentration or salt, or use closure "pb"',
    ),
    Obstacle(
        _BEYOND_PB,
        {"cylinder", "dielectric", "points", "counterions"},
        "a dielectric cylinder with point ions is not supported; "
        'leave out permittivity_ratio, give a reservoir and a diameter, or use closure "pb"',
    ),
    Obstacle(METHODS, {"plate", "regulation"}, "regulation needs two plates: give a separation"),
    Obstacle(METHODS, {"plate", "unequal"}, "a second plate needs its separation from the first"),
    *[
        Obstacle(
            _BEYOND_PB,
            {name, "reservoir", "points"},
            f"a {name} with a reservoir of point ions is not supported beyond "
            f"Poisson-Boltzmann theory; {_SIZE_OR_PB}",
        )
        for name in ("slit", "cylinder")
    ],
    Obstacle(
        _BEYOND_PB,
        {"multivalent co-ions", "points"},
        f"coion_valence needs a diameter beyond Poisson-Boltzmann theory; {_SIZE_OR_PB}",
    ),
    Obstacle(
        ["paper", "self-consistent"],
        {"unequal"},
        'this closure does not support unequal plates; use closure "hnc" or "pb"',
    ),
    Obstacle(
        ["solve"], {"unequal", "points"}, "a test charge between unequal plates is not supported"
    ),
    Obstacle(["simulate"], {"unequal"}, "simulating unequal plates is not supported"),
    Obstacle(
        ["solve"],
        {"law", "points"},
        "with potential or sites the charge depends on the closure; "
        "make a profile p and use p.solve(z0)",
    ),
    *_on_curved_bodies(
        ["solve"],
        {"hard spheres"},
        "solve takes point ions; a {body} with an ion diameter has only a profile",
    ),
    Obstacle(
        ["solve"],
        {"hard spheres"},
        "solve takes point ions; with a diameter, make a profile p and use p.solve(z0)",
    ),
    Obstacle(
        ["paper", "self-consistent"],
        {"hard spheres"},
        'this closure takes point ions; with a diameter, use closure "hnc"',
    ),
    Obstacle(
        ["paper"],
        {"reservoir"},
        "the paper's closure is meaningless in a reservoir: nothing there normalises its "
        'density, which comes out hundreds of times too high; use closure "self-consistent"',
    ),
    *_on_curved_bodies(
        ["hnc"],
        {"points"},
        'the closure "hnc" is not supported on a {body} with point ions; '
        'use "self-consistent", or give a reservoir and a diameter',
    ),
    Obstacle(
        ["hnc"],
        {"reservoir", "points"},
        f'in the closure "hnc", point ions of both signs would collapse; {_SIZE}',
    ),
    Obstacle(["simulate"], {"hard spheres"}, "simulating ions with a diameter is not supported"),
    Obstacle(
        ["simulate"],
        {"reservoir"},
        "simulating a reservoir is not supported: point ions of both signs would collapse",
    ),
    Obstacle(
        ["simulate"],
        {"slit", "dielectric"},
        "simulating a slit with dielectric walls is not supported",
    ),
    Obstacle(
        ["simulate"], {"sphere", "dielectric"}, "simulating a dielectric sphere is not supported"
    ),
    # The pressure is a method of its own here, since a closure may give a profile but no pressure.
    Obstacle(
        ["paper pressure", "self-consistent pressure"],
        {"dielectric"},
        'the pressure between dielectric walls needs the closure "hnc"',
    ),
]


def obstacle(method: str, traits: Collection[str]) -> str:
    """Say why a method does not work for a system with these traits, or return "" if it does."""
    for entry in OBSTACLES:
        if method in entry.methods and entry.traits <= set(traits):
            return entry.reason
    return ""


def require(method: str, traits: Collection[str]) -> None:
    """Refuse a method that does not work for a system with these traits."""
    if reason := obstacle(method, traits):
        raise InputError(reason)


def require_any(traits: Collection[str]) -> None:
    """Refuse a system for which no method works."""
    if "plate" in traits:  # it may describe each of two plates, for a force curve
        return
    reasons = [obstacle(method, traits) for method in METHODS]
    if all(reasons):
        raise InputError(reasons[0])


def table() -> str:
    """Write the manual's table of combinations, in Markdown.

    Each kind of system has a row, and another for each extra that changes what works for it.
    """
    header = ["geometry", "ions", "electrolyte", "with", *(f"`{method}`" for method in METHODS)]
    rows = [header, ["---"] * len(header)]
    for traits in itertools.product(TRAITS["geometry"], TRAITS["ions"], TRAITS["electrolyte"]):
        extras_by_verdicts = {_verdicts(traits): [""]}
        for extra, (label, needs) in EXTRAS.items():
            if needs <= set(traits):
                extras_by_verdicts.setdefault(_verdicts((*traits, extra)), []).append(label)
        for verdicts, extras in extras_by_verdicts.items():
            listed = ", ".join(filter(None, extras))
            if listed and "" in extras:
                listed = f"optionally {listed}"
            rows.append([*traits, listed, *verdicts])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _verdicts(traits: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(_verdict(method, traits) for method in METHODS)


def _verdict(method: str, traits: tuple[str, ...]) -> str:
    """Say for one cell of the table with which walls a method works."""
    if obstacle(method, (*traits, "plain")):
        return "no"
    if obstacle(method, (*traits, "dielectric")):
        return "plain walls"
    if "slit" in traits and obstacle(f"{method} pressure", ["dielectric"]):
        return "yes; pressure for plain walls"
    if method == "hnc" and any(body in traits for body in _CURVED):
        return "as `flat-hnc`"
    return "yes"
