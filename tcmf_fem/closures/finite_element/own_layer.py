"""The layer that the ions form in their own mean field, given the results of the test charges."""

import math
from typing import NamedTuple

import numpy as np

from ...physics.mean_field import MeanField
from ..interface import Heights
from .curve import ExcessCurve
from .far_ends import OpenSelfConsistent
from .shape import ForceShape

#: The name of the closure, which a test charge in this layer reports.
CLOSURE = "self-consistent"
#: Above one plate n tends to 1/(z + b)². The tail of μ needs that b, and the mean field that gives
#: b needs μ. But the tail hardly changes b, so two passes are enough.
PASSES = 2
#: The first guess of ln b is at most this, so that b² is a finite number.
LARGEST_LOG_B = 200
#: The tail needs a positive b, which an attractive wall or an early iteration may not give.
LEAST_B = 1e-3


class OwnLayer(NamedTuple):
    """The excess chemical potential μ, and the mean potential of the ions that feel it."""

    curve: ExcessCurve
    mean_field: MeanField


def own_layer(
    shape: ForceShape, heights: Heights, *, coions_share_excess: bool, gain: float = 1.0
) -> OwnLayer:
    """Draw the curve μ through the solves, and solve Poisson's equation for n = exp(-φ - μ).

    Args:
        shape: The parts of the force that are known in advance.
        heights: The results of the solves.
        coions_share_excess: Whether every species feels μ, or the counterions alone.
        gain: The factor by which the closure's iteration can amplify errors.
    """
    system = shape.system
    correlated_species = len(system.electrolyte.species) if coions_share_excess else 1
    # The first guess of b: n is about 1 at the plate. Just outside the layer, where μ has risen
    # to 0, it is about exp(μ(0)), and that is 1/b².
    b = math.exp(np.clip(-heights.excess_free_energy[0] / 2, 0, LARGEST_LOG_B))
    for _ in range(PASSES):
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
    return OwnLayer(curve, mean_field)
