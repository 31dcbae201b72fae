"""The closures by name. Each is imported when it is first asked for."""

from functools import cache
from importlib import import_module

from ..physics.system import System
from .interface import Closure

#: The module and the class of each closure, by the name that users give and files store.
_PLACES = {
    "paper": (".finite_element.closures", "Paper"),
    "self-consistent": (".finite_element.closures", "SelfConsistent"),
    "pb": (".poisson_boltzmann", "PoissonBoltzmann"),
    "hnc": ("..extensions.hnc.closure", "HypernettedChain"),
    "flat-hnc": ("..extensions.hnc.flat_hnc", "FlatHypernettedChain"),
}


@cache
def closure_named(name: str) -> Closure:
    """Return the closure of this name."""
    module, kind = _PLACES[name]
    return getattr(import_module(module, __package__), kind)()


def acting(closure: Closure, system: System) -> Closure:
    """Return the closure that does the work. At Ξ = 0 every one is Poisson-Boltzmann theory."""
    if system.xi or system.name == "pattern":  # a pattern's closures hold their own PB theory
        return closure
    return closure_named("pb")
