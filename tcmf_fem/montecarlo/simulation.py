"""The result of a simulation. It opens without numba."""

from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

from ..base import provenance
from ..base.arrays import Array, frozen
from ..base.atomic import PathName, check_json_name
from ..output.documents import write_document
from ..output.tables import Columns, write_table
from ..physics.physical import PhysicalSystem

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SCALARS = ("xi", "ions", "sweeps", "seed", "contact_density", "contact_density_error")


@dataclass(frozen=True)
class SimulationDiagnostics:
    equilibration_sweeps: int
    acceptance: float
    error_growth: float  #: with blocks eight times as long; near 1 if the error bars hold
    seconds: float


@dataclass(frozen=True, eq=False)
class Simulation:
    """n(z) and f(z) of the true many-ion system, in bins. Errors are one standard deviation."""

    xi: float
    ions: int
    sweeps: int
    seed: int
    contact_density: float
    contact_density_error: float
    _bins: dict[str, Array] = field(repr=False)
    diagnostics: SimulationDiagnostics
    system: PhysicalSystem | None = None
    versions: dict[str, str] = field(default_factory=provenance.versions, repr=False)

    @property
    def trusted_height(self) -> float:
        """Up to here, the finite number of ions changes n by less than about 5%.

        Only N/(1 + z) ions are higher up, and the last one feels a constant 1/N.
        """
        return self.ions / 4

    @property
    def decorrelated(self) -> bool:
        """Whether the blocks were long enough for the error bars to hold."""
        return self.diagnostics.error_growth < 1.4

    def table(self) -> dict[str, Array]:
        """Averages from ``z_low`` to ``z_high``, for as many bins as have enough samples."""
        columns = {name: frozen(column) for name, column in self._bins.items()}
        table = Columns(self.system.with_physical_columns(columns) if self.system else columns)
        table.attrs = self._about()
        return table

    def to_dict(self) -> dict[str, Any]:
        """The inputs, results and diagnostics, ready for JSON."""
        return self._about() | {name: list(map(float, x)) for name, x in self._bins.items()}

    def save(self, path: PathName) -> None:
        """Write the simulation as JSON, for :func:`load`."""
        check_json_name(path)
        write_document(path, "simulation", self.to_dict())

    def to_csv(self, path: PathName) -> None:
        write_table(path, self.table(), self._about())

    def plot(self, path: PathName | None = None) -> "Figure":
        """Draw f(z) and n(z), and save the figure if a path is given."""
        from ..output.figures.simulation import draw_simulation

        return draw_simulation(self.table(), self._about(), path)

    def _about(self) -> dict[str, Any]:
        return {
            name: getattr(self, name) for name in (*_SCALARS, "trusted_height", "decorrelated")
        } | {
            "system": self.system and self.system.to_dict(),
            "units": provenance.UNITS | {"errors": "absolute; one standard deviation"},
            "diagnostics": asdict(self.diagnostics),
            "versions": dict(self.versions),
        }


def restore_simulation(stored: dict[str, Any]) -> Simulation:
    names = ("z", "density", "density_error", "force", "force_error", "z_low", "z_high")
    return Simulation(
        **{name: stored[name] for name in _SCALARS},
        _bins={name: frozen(stored[name]) for name in names},
        diagnostics=SimulationDiagnostics(**stored["diagnostics"]),
        system=PhysicalSystem.from_dict(stored["system"]),
        versions=stored["versions"],
    )
