"""The solution beside a cylinder, whose fields also depend on the angle about the normal."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NoReturn

from numpy.typing import ArrayLike

from ...base.arrays import Array
from ...base.atomic import PathName
from ...base.errors import InputError
from ...base.provenance import Document
from ...fem.interface import SolvedLevel
from ...inputs.physical import PhysicalSystem
from ...inputs.units import Lengths
from ...physics.problem import Problem
from ...solving.solution import Solution
from .field import CylinderField
from .level import CylinderLevel

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class CylinderSolution(Solution):
    """A :class:`Solution` with a three-dimensional field in place of the axisymmetric one."""

    _field: CylinderField  # type: ignore[assignment]

    def plot(self, path: PathName | None = None, *, ax: "Axes | None" = None) -> "Figure":
        """Draw the hole along the axis and across it, and save the figure if a path is given."""
        return self._field.draw(self.to_dict(), self.physical_system, path, ax)

    def _points(self, r: Lengths, z: Lengths, angle: ArrayLike) -> tuple[Array, ...]:
        return self._checked(r, z, angle)

    def _axisymmetric(self, what: str) -> NoReturn:
        raise InputError(
            f"{what} is not supported beside a cylinder, whose solve is three-dimensional; "
            "save_vtu writes its fields for ParaView"
        )

    def _export(
        self,
        path: PathName,
        about: Document,
        units: PhysicalSystem | None,
        *,
        whole_cell: bool,
        revolve: bool,
    ) -> None:
        self._field.export(path, about, whole_cell=whole_cell, physical=units)

    def _stored_field(self) -> Document:
        return self._field.stored()

    @staticmethod
    def _restored_field(stored: Document, problem: Problem) -> CylinderField:  # type: ignore[override]
        return CylinderField.restore(stored["field"], problem)

    @staticmethod
    def _field_of(level: SolvedLevel) -> CylinderField:  # type: ignore[override]
        assert isinstance(level, CylinderLevel)
        return CylinderField(level.guess())
