"""A user's heights, densities and optional errors, in reduced units."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ....base.arrays import Array, Mask
from .labels import COUNTERIONS, KINDS


@dataclass(frozen=True, eq=False)
class Measurements:
    """Densities at ``z``, or averaged from ``z_low`` to ``z_high`` where these differ.

    An error of 0 means that the point has none, and a force of NaN that it has no force.
    """

    z: Array
    density: Array
    density_error: Array | None
    z_low: Array
    z_high: Array
    force: Array | None = None
    force_error: Array | None = None
    #: For each quantity, the column that was taken and its unit.
    columns: dict[str, dict[str, str]] = field(default_factory=dict)
    #: What a table of ours says of itself, such as "xi".
    about: Mapping[str, object] = field(default_factory=dict)
    notes: tuple[str, ...] = ()  #: on rows that were moved, averaged or left out
    wall: str = "0"  #: where the counterions' closest approach is, as the table counts
    species: str = COUNTERIONS  #: whose density it is; or "coions", or the salt's "cations"

    @property
    def reading(self) -> str:
        """What was read, in one line."""
        taken = ", ".join(
            f"{role} from the column {source['column']} (unit: {source['unit']})"
            for role, source in self.columns.items()
        )
        notes = "; ".join(self.notes) or "no row is left out"
        return f"Read {taken}; the {self.species} are compared; z = 0 is at {self.wall}; {notes}."

    def noted(self, note: str) -> "Measurements":
        """Add a note for the user."""
        return replace(self, notes=(*self.notes, note))

    def rows(self, kept: Mask, note: str) -> "Measurements":
        """Keep only some rows, with a note that says which are left out."""
        present = [role for role in KINDS if getattr(self, role) is not None]
        return replace(self, **{role: getattr(self, role)[kept] for role in present}).noted(note)

    def clipped(self, lowest: float = -math.inf, highest: float = math.inf) -> "Measurements":
        """Move heights that lie outside a range onto its ends."""
        return replace(
            self,
            z=self.z.clip(lowest, highest),
            z_low=self.z_low.clip(lowest, highest),
            z_high=self.z_high.clip(lowest, highest),
        )
