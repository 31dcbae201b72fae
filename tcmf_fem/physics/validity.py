"""Where a system's model breaks down, which is refused, and where it is in doubt."""

from ..base.errors import InputError
from ..inputs.physical import PhysicalSystem
from ..inputs.units import shown
from .curved import Curved
from .electrolyte import Electrolyte
from .geometry import Geometry

#: A limit is met if it is missed only by this relative round-off from converting units.
_ROUND_OFF = 1e-9

#: The most ions, in mol/L, for which a reservoir of point ions is meant.
_MOST_SALT = 0.2
_MOST_COUNTERIONS = 0.02  # at valence 2 or 3; each further unit of valence divides it by 100
#: Correlations are taken from a flat plate. That needs a body of this many ion diameters.
_LEAST_BODY_SIZE = 4


def refuse_charged_slit(
    geometry: Geometry, ions: Electrolyte, physical: PhysicalSystem | None
) -> None:
    """Refuse fixed charges that only co-ions could cancel, if those do not fit into the slit."""
    if geometry.laws or not geometry.unequal or sum(geometry.charges) > 0:
        return
    least = 2 * float(ions.contacts[ions.charges < 0].min())
    if geometry.top <= least:
        raise InputError(
            "only co-ions can cancel the net charge of these plates, and they do not fit; "
            f"separation must be above {shown(least, physical)}"
        )


def refuse_lone_ion(count: float) -> None:
    """Refuse a sphere in a cell that has fewer than two counterions."""
    if count < 2 * (1 - _ROUND_OFF):
        raise InputError(
            f"this sphere's number of counterions is {count:.3g}, and the theory needs "
            "two or more: one as the test charge, and the others to respond to it"
        )


def too_curved(geometry: Geometry, ions: Electrolyte) -> list[str]:
    """Doubt a flat plate's correlations at a body that is not much larger than the ions."""
    if not isinstance(geometry, Curved):
        return []
    if geometry.name == "sphere":
        measure = "radius"
        size = geometry.radius
    else:
        measure = "diameter"
        size = 2 * geometry.radius
    in_ion_diameters = size / (2 * ions.radii.max())
    if in_ion_diameters >= _LEAST_BODY_SIZE * (1 - _ROUND_OFF):
        return []
    return [
        f"this {geometry.name}'s {measure} is only {in_ion_diameters:.3g} ion diameters. "
        "The ions' correlations are taken from a flat plate, which may fail "
        f"below {_LEAST_BODY_SIZE} diameters"
    ]


def too_concentrated(valence: int, counterions: float, salt: float) -> list[str]:
    """Doubt point ions at concentrations, in mol/L, at which the size of real ones matters."""
    if valence == 1:  # the counterions are then a part of the 1:1 salt
        too_many = counterions + salt > _MOST_SALT * (1 + _ROUND_OFF)
        allowed = f"{_in_millimolar(_MOST_SALT)} of 1:1 salt"
    else:
        most = _MOST_COUNTERIONS / 100 ** max(valence - 3, 0)
        too_many = max(counterions / most, salt / _MOST_SALT) > 1 + _ROUND_OFF
        allowed = f"{_in_millimolar(most)} of counterions and {_in_millimolar(_MOST_SALT)} of salt"
    if not too_many:
        return []
    return [
        f"a reservoir of point ions is a model for dilute ions, up to {allowed}. Above that the "
        "ions' size matters, and the calculation may not converge. Give the ions a diameter"
    ]


def _in_millimolar(molar: float) -> str:
    return f"{1000 * molar:g} mM"


def too_little_inversion(geometry: Geometry, valence: int) -> list[str]:
    """Doubt a colloid in multivalent point ions, where the theory finds too few bound ions."""
    if geometry.name != "sphere" or valence == 1:
        return []
    return [
        "a colloid in multivalent point ions underestimates charge inversion, and can miss it. "
        'Give the ions a diameter, as in "0.425 nm"'
    ]
