"""The result of a simulation. It opens without numba."""

import math
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any

from ..base import provenance
from ..base.arrays import Array, frozen
from ..base.atomic import PathName, check_json_name
from ..output.documents import write_document
from ..output.result import Shown
from ..output.summary import Summary, describe
from ..output.tables import Columns, write_table
from ..physics.catalogue import restore_system
from ..physics.physical import PhysicalSystem
from ..physics.system import System
from ..physics.systems import Plate
from ..profiles.compute import density_profile

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SCALARS = ("xi", "ions", "sweeps", "seed", "contact_density", "contact_density_error")
_PRESSURE = ("pressure", "pressure_error")


@dataclass(frozen=True)
class SimulationDiagnostics:
    equilibration_sweeps: int
    acceptance: float
    error_growth: float  #: with blocks eight times as long; near 1 if the error bars hold
    seconds: float


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Shown):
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
    model: System = None  # type: ignore[assignment]  #: the plate, slit or sphere
    pressure: float | None = None  #: between two plates
    pressure_error: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "model", self.model or Plate(self.xi, physical=self.system))

    @property
    def trusted_height(self) -> float:
        """Up to here, the finite number of ions changes n by less than about 5%.

        Only N/(1 + z) ions are higher up, and the last one feels a constant 1/N. A slit or
        a cell has no such tail.
        """
        return self.model.top if self.model.top < math.inf else self.ions / 4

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

    def plot(self, path: PathName | None = None, *, ax: Any = None, theory: Any = None) -> "Figure":
        """Draw n(z) and f(z), and save the figure if a path is given. ``ax`` takes n(z) alone.

        The lines are those of the profile ``theory``. By default one is computed; False draws none.
        """
        from ..output.figures.simulation import draw_simulation

        if theory is None:
            closure = "self-consistent" if self.xi <= 1e4 else "paper"
            theory = density_profile(self.model, 1e-3, closure=closure)
        lines = theory or density_profile(replace(self.model, xi=0), closure="paper")
        return draw_simulation(
            self.table(),
            self._about(),
            lines._curves,
            theory and theory.closure,
            self.system,
            path,
            ax,
        )

    def _summary(self) -> Summary:
        def noisy(value: float, error: float) -> str:
            return f"{value:.5g} ± {error:.2g}"

        title = (
            f"xi = {self.xi:g}: {self.ions} ions, {self.sweeps} sweeps, seed "
            f"{self.seed}, {self.diagnostics.seconds:.1f} s"
        )
        plain = self.model.is_the_papers
        values = [
            (
                "contact_density",
                noisy(self.contact_density, self.contact_density_error),
                "n(0)" + "; exactly, it is 1" * plain,
            )
        ]
        if self.pressure is not None and self.pressure_error is not None:
            values.append(
                ("pressure", noisy(self.pressure, self.pressure_error), "2 pi l_B sigma^2 kT")
            )
        bins, rows = (
            self._bins,
            [["z (Gouy-Chapman lengths, mu)", "force (kT/mu)", "density (2 pi l_B sigma^2)"]],
        )
        for k in range(0, int((bins["z"] <= self.trusted_height).sum()), 8):
            shown = (noisy(bins[x][k], bins[f"{x}_error"][k]) for x in ("force", "density"))
            rows.append([f"{bins['z_low'][k]:.3g} to {bins['z_high'][k]:.3g}", *shown])
        note = "Errors are one standard deviation."
        note += f" Beyond z = {self.trusted_height:g}, use more ions." * (
            self.model.top == math.inf
        )
        return Summary([title, *describe(self._about())], [*values], [*rows], [note])

    def _about(self) -> dict[str, Any]:
        return {
            name: getattr(self, name) for name in (*_SCALARS, "trusted_height", "decorrelated")
        } | {
            **({} if self.pressure is None else {k: getattr(self, k) for k in _PRESSURE}),
            "model": self.model.parameters(),
            "system": self.system and self.system.to_dict(),
            "units": provenance.units_of(self.model.name, False)
            | {"errors": "absolute; one standard deviation"},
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
        model=restore_system(stored["xi"], stored["system"], stored.get("model")),
        pressure=stored.get("pressure"),
        pressure_error=stored.get("pressure_error"),
    )
