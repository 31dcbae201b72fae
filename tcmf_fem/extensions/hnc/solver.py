"""Solving the HNC equations at one resolution, from a neighbouring solution or from cold."""

import math
from functools import partial

import numpy as np

from ...base.arrays import Array
from ...base.errors import ConvergenceError
from ...inputs import support
from ...physics.system import System
from .bulk import contact_binding
from .equations import HncEquations
from .iteration import continuation, fixed_point
from .resolution import Resolution
from .solution import PairSolution, SmoothSolution

#: Up to this coupling a cold start converges.
COLD_START = 30
#: The residual that is enough for a step on the way.
ROUGH = 1e-2


def solve(
    system: System, resolution: Resolution, target: float, start: SmoothSolution | None
) -> PairSolution:
    """Iterate at one resolution until the residual is below ``target``."""
    equations = HncEquations(system, resolution)
    try:
        return PairSolution(equations, _converged(equations, target, start))
    except ConvergenceError as error:
        message = f"the HNC iteration found no solution: {error}. {_advice(system)}"
        raise ConvergenceError(message) from None


def _converged(equations: HncEquations, target: float, start: SmoothSolution | None) -> Array:
    """Iterate from the start if there is one, and otherwise from cold.

    Levels 0 and 1 of the heights start from a neighbouring system or the coarsest panels. Those
    may be too poor a start, so a cold one follows. At finer levels it would only fail more slowly.
    """
    if start:
        try:
            return fixed_point(equations.update, start.on(equations), target)
        except ConvergenceError:
            if equations.resolution.heights > 1:
                raise
    system = equations.system
    if system.electrolyte.sized or _strongest_coupling(system) <= COLD_START:
        rough = _by_raising_the_charge(equations)
    else:
        rough = _by_raising_the_coupling(equations)
    return fixed_point(equations.update, rough, target)


def _by_raising_the_charge(equations: HncEquations) -> Array:
    """Find a rough solution by doubling the walls' charge. The coupling is proportional to it.

    A regulated wall is held at the charge that it has alone.
    """
    charges = np.array(equations.system.geometry.charges)

    def attempt(fraction: float, x: Array | None) -> Array:
        if x is None:
            x = equations.cold_start()
        update = partial(equations.update, fixed_charges=fraction * charges)
        return fixed_point(update, x, ROUGH, limit=equations.shortened)

    first = min(COLD_START / _strongest_coupling(equations.system), 1)
    return continuation(attempt, first=first, factor=2, what="the surface's charge")


def _by_raising_the_coupling(equations: HncEquations) -> Array:
    """Find a rough solution for point ions by raising Ξ.

    Both γ and μ grow as √Ξ, like the hole. So each step hands on x/√fraction, which varies little.
    """

    def attempt(fraction: float, scaled: Array | None) -> Array:
        weaker = equations
        if fraction < 1:
            weaker = HncEquations(equations.system, equations.resolution, xi_fraction=fraction)
        x = weaker.cold_start() if scaled is None else scaled * math.sqrt(fraction)
        return fixed_point(weaker.update, x, ROUGH) / math.sqrt(fraction)

    first = COLD_START / _strongest_coupling(equations.system)
    return continuation(attempt, first=first, factor=2.2, what="the coupling")


def _strongest_coupling(system: System) -> float:
    """Return Ξ, or that of the second plate if its charge is greater."""
    return system.xi * max(1, *np.abs(system.geometry.charges))


def _advice(system: System) -> str:
    """Say what a user can change if there is no solution."""
    if not system.reservoir:
        if system.wall.contrast < 0:  # the images attract
            return "Try a larger gap"
        if system.electrolyte.sized:
            return "The ions may be too crowded; try a smaller diameter or charge density"
        if support.obstacle("self-consistent", system.traits):
            return "Try a lower charge density"
        return 'Try closure "self-consistent"'
    binding = contact_binding(system.xi, system.electrolyte)
    if binding < 4:  # in kT, too weak for ion pairing
        return "Try a lower concentration or charge density"
    return (
        f"Opposite ions bind by {binding:.1f} kT at contact, so the likely cause is ion pairing "
        "near a wall. Give a larger diameter"
    )
