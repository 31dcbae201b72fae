"""What all results share: how they print, say what they are of, save themselves and write tables.

A result is an immutable object. It derives from ``Shown``, and from ``Saved`` or ``Tabular`` if
users can store it or ask for its table, and from ``OfModel`` if it is of one system. Its
``to_dict`` ends with :func:`context`.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, ClassVar

from ..base import provenance
from ..base.arrays import Array
from ..base.atomic import PathName, check_json_name
from ..base.provenance import Document
from ..inputs.physical import PhysicalSystem, lab_unit
from ..physics.system import System
from .documents import write_document
from .summary import Rows, Summary, measured
from .tables import write_table


class Shown(ABC):
    """A result that prints as its summary, in a terminal and in a notebook."""

    @abstractmethod
    def _summary(self) -> Summary:
        """Collect the title, the main values and the notes that a user should see."""

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()


class OfModel:
    """A result of one ``model``: a ``Plate``, ``Slit``, ``Sphere`` or ``Cylinder``."""

    if TYPE_CHECKING:  # a subclass has it as a field or as a property

        @property
        def model(self) -> System: ...

    @property
    def physical_system(self) -> PhysicalSystem | None:
        """The surface in the laboratory's units, or None if the model has only reduced ones."""
        return self.model.physical


class Saved(Shown):
    """A result that :func:`load` can read back."""

    #: The kind of document that it is stored as. ``loading.py`` has a reader for each kind.
    _KIND: ClassVar[str]

    @abstractmethod
    def _stored(self) -> Document:
        """Collect all that its reader needs to build it again."""

    def save(self, path: PathName) -> None:
        """Write the result as JSON, for :func:`load`."""
        check_json_name(path)
        write_document(path, self._KIND, self._stored())


class Tabular(Shown):
    """A result that has a table."""

    @abstractmethod
    def table(self) -> Mapping[str, Array]:
        """Return the columns by their names."""

    @abstractmethod
    def _about(self) -> Document:
        """Collect the inputs, units and versions that stand as comments above the table."""

    def to_csv(self, path: PathName) -> None:
        """Write :meth:`table`, with the units, inputs and versions as comments."""
        write_table(path, self.table(), self._about())


def context(model: System, versions: Mapping[str, str]) -> Document:
    """Say which system a result is of, in which units, and which software made it."""
    physical = model.physical.to_dict() if model.physical else None
    return {
        "model": model.parameters(),
        "system": physical,
        "units": provenance.units_of(model.geometry.name, model.concentration is not None),
        "versions": dict(versions),
    }


def value_rows(
    name: str, value: float, error: float, meaning: str, physical: PhysicalSystem | None
) -> Rows:
    """Make a summary's row for one number, and a second row in the laboratory's unit if any."""
    rows: Rows = [(name, measured(value, error), meaning)]
    unit = lab_unit(name)
    if physical and unit:
        factor = unit.factor(physical)
        rows.append(("", measured(value * factor, error * factor), unit.symbol))
    return rows
