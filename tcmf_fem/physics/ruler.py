"""Reading a user's lengths in the units of one system, and showing lengths in messages."""

from dataclasses import dataclass

from ..base import limits
from ..base.errors import InputError
from .physical import PhysicalSystem
from .units import carries_unit, reduced


@dataclass(frozen=True)
class Ruler:
    """Lengths are in Gouy-Chapman lengths. With a physical system they may also carry a unit."""

    physical: PhysicalSystem | None

    def within(self, name: str, value: object, low: float, high: float, note: str = "") -> float:
        """Read one length and check its range. If it came with a unit, a refusal speaks in nm."""
        length = reduced(name, value, self.physical)
        try:
            return limits.number(name, length, low, high, f" Gouy-Chapman lengths{note}")
        except InputError:
            if not self.physical or not carries_unit(value):
                raise
        nm = self.physical.gouy_chapman_nm
        raise InputError(
            f"{name} must be from {low * nm:.4g} to {high * nm:.4g} nm{note}; got {value}"
        )

    def shown(self, length: float) -> str:
        """Word a length for a message, in nm too if the system has units."""
        text = f"{length:.6g} Gouy-Chapman lengths"
        if self.physical:
            text += f" ({length * self.physical.gouy_chapman_nm:.4g} nm)"
        return text
