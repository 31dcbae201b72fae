"""The layer that the ions form in their own mean field, given the results of the test charges."""

import math

import numpy as np

from ...physics.mean_field import MeanField
from ..interface import Heights
from .curve import ExcessCurve
from .far_ends import OpenSelfConsistent
from .shape import ForceShape

#: The name of the closure, which a test charge in this layer reports.
CLOSURE = "self-consistent"
#: The tail needs a positive b, which an attractive wall or an early iteration may not give.
LEAST_B = 1e-3


def own_layer(
    shape: ForceShape, heights: Heights, *, coions_share_excess: bool, gain: float = 1.0
) -> tuple[ExcessCurve, MeanField]:
    """Draw the curve μ through the solves, and solve Poisson's equation for n = exp(-φ - μ).

    Args:
        shape: The force's analytic parts, and its size.
        heights: The results of the solves.
        coions_share_excess: Whether every species feels μ, or the counterions alone.
        gain: The factor by which the closure's iteration can amplify errors.
    """
    system = shape.system
    correlated_species = len(system.electrolyte.species) if coions_share_excess else 1
    # The first guess of b: n is about 1 at the plate. Just outside the layer, where μ has risen
    # to 0, it is about exp(μ(0)), and that is 1/b². The cap keeps b² finite.
    b = math.exp(np.clip(-heights.excess_free_energy[0] / 2, 0, 200))
    # Above one plate n tends to 1/(z + b)². The tail of μ needs that b, and the mean field that
    # gives b needs μ. But the tail hardly changes b, so two passes are enough.
    for _ in range(2):
        curve = ExcessCurve(shape, heights, b=b, gain=gain)
        mean_field = MeanField(
            system.xi,
            system.geometry,
            system.electrolyte,
            least=shape.first,
            excess=[curve.regular_free_energy] * correlated_species,
            image=shape.image_energy,
            kinks=shape.jumps,
            tail=isinstance(shape.far_end, OpenSelfConsistent),
        )
        if math.isnan(mean_field.b):  # this layer has no b, so its tail needs none
            break
        b = max(mean_field.b, LEAST_B)
    mean_field.closure = CLOSURE
    return curve, mean_field
