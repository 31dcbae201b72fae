"""The result of a simulation. It opens without numba."""

from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Literal

from ...base.arrays import Array, frozen
from ...base.atomic import PathName
from ...base.provenance import Document
from ...inputs.physical import PhysicalSystem
from ...output.result import OfModel, Saved, Tabular, context
from ...output.summary import Rows, Summary, describe
from ...output.tables import Columns
from ...physics.catalogue import restore_system
from ...physics.system import System
from ...physics.systems import Cylinder
from ...profiles.compute import density_profile
from ...profiles.profile import Profile

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: The numbers that every stored simulation has, beside its system.
_NUMBERS = ("ions", "sweeps", "seed", "contact_density", "contact_density_error")
_COLUMNS = ("z", "density", "density_error", "force", "force_error", "z_low", "z_high")
_PATTERN_COLUMNS = ("mean_cosine", "mean_cosine_error")

#: Errors that grow by more than this with longer blocks show that the blocks are correlated.
MOST_ERROR_GROWTH = 1.4
#: A summary shows one bin in so many.
SHOWN_BINS = 8
#: The theory in a plot is solved to this tolerance, which is finer than its lines.
PLOT_TOL = 1e-3
#: Over a pattern, ``tol`` bounds the density at the worst point, and its mean is far better.
PLOT_TOL_OVER_PATTERN = 0.05
#: It is that of the self-consistent closure up to this coupling, and the paper's beyond.
STRONGEST_SELF_CONSISTENT = 1e4


@dataclass(frozen=True)
class SimulationDiagnostics:
    """How a simulation went."""

    equilibration_sweeps: int
    acceptance: float  #: the fraction of the trial moves that were made
    error_growth: float  #: with blocks eight times as long; near 1 if the error bars hold
    seconds: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Simulation(OfModel, Saved, Tabular):
    """n(z) and f(z) of the true many-ion system, in bins. Errors are one standard deviation."""

    _KIND = "simulation"

    model: System  #: the plate, slit, sphere or cylinder
    ions: int
    sweeps: int
    seed: int
    contact_density: float
    contact_density_error: float
    pressure: float | None = None  #: between two plates
    pressure_error: float | None = None
    diagnostics: SimulationDiagnostics
    versions: dict[str, str]
    _bins: dict[str, Array]

    @property
    def xi(self) -> float:
        """The coupling Ξ."""
        return self.model.xi

    @property
    def system(self) -> PhysicalSystem | None:
        """An older name of :attr:`physical_system`."""
        return self.physical_system

    @property
    def trusted_height(self) -> float:
        """The height up to which the finite number of ions changes n by less than about 5%.

        Over one plate, only N/(1 + z) ions lie above z. The highest ion feels the constant force
        1/N where the true one falls as 2/z, so the tail is cut off near z = N. A slit or a
        sphere's cell has no such tail. Beside a cylinder, an ion's hole is about as wide as the
        ion is high, and must fit into the period along the axis.
        """
        geometry = self.model.geometry
        if isinstance(self.model, Cylinder):
            return min(geometry.top, period_along_axis(self.xi, self.model.radius, self.ions) / 2)
        return geometry.top if geometry.bounded else self.ions / 4

    @property
    def decorrelated(self) -> bool:
        """Whether the blocks were long enough for the error bars to hold."""
        return self.diagnostics.error_growth < MOST_ERROR_GROWTH

    def table(self) -> dict[str, Array]:
        """Return the averages from ``z_low`` to ``z_high``, in each bin with enough samples.

        Over a pattern, ``mean_cosine`` is the ions' mean of cos(2πx/period).
        """
        columns = {name: frozen(column) for name, column in self._bins.items()}
        if self.system:
            columns = self.system.with_physical_columns(columns)
        table = Columns(columns)
        table.attrs = self._about()
        return table

    def to_dict(self) -> Document:
        """Return the inputs, results and diagnostics, ready for JSON."""
        return self._about() | {name: column.tolist() for name, column in self._bins.items()}

    def plot(
        self,
        path: PathName | None = None,
        *,
        ax: "Axes | None" = None,
        theory: Profile | Literal[False] | None = None,
    ) -> "Figure":
        """Draw n(z) and f(z), and save the figure if a path is given. ``ax`` takes n(z) alone.

        The lines are those of the profile ``theory``. By default one is computed. With False,
        only Poisson-Boltzmann theory is drawn.
        """
        from ...output.figures.simulation import draw_simulation

        if theory is None:
            closure = "self-consistent" if self.xi <= STRONGEST_SELF_CONSISTENT else "paper"
            tol = PLOT_TOL_OVER_PATTERN if self.model.name == "pattern" else PLOT_TOL
            theory = density_profile(self.model, tol, closure=closure)
        lines = theory or density_profile(replace(self.model, xi=0), closure="paper")
        return draw_simulation(
            self.table(),
            self._about(),
            theory=lines._curves,
            closure=theory.closure if theory else None,
            system=self.system,
            path=path,
            ax=ax,
        )

    def _stored(self) -> Document:
        return self.to_dict()

    def _about(self) -> Document:
        names = ["xi", *_NUMBERS, "trusted_height", "decorrelated"]
        if self.pressure is not None:
            names += ["pressure", "pressure_error"]
        about = {name: getattr(self, name) for name in names} | context(self.model, self.versions)
        about["units"]["errors"] = "absolute; one standard deviation"
        return about | {"diagnostics": asdict(self.diagnostics)}

    def _summary(self) -> Summary:
        title = (
            f"xi = {self.xi:g}: {self.ions} ions, {self.sweeps} sweeps, seed "
            f"{self.seed}, {self.diagnostics.seconds:.1f} s"
        )
        contact = _noisy(self.contact_density, self.contact_density_error)
        meaning = "n(0); exactly, it is 1" if self.model.is_the_papers else "n(0)"
        values: Rows = [("contact_density", contact, meaning)]
        if self.pressure is not None and self.pressure_error is not None:
            pressure = _noisy(self.pressure, self.pressure_error)
            values.append(("pressure", pressure, "2 pi l_B sigma^2 kT"))
        note = "Errors are one standard deviation."
        if self.trusted_height < self.model.top:
            note += f" Beyond z = {self.trusted_height:g}, use more ions."
        return Summary([title, *describe(self._about())], values, self._some_bins(), [note])

    def _some_bins(self) -> Rows:
        """Make a short table of the bins below the trusted height."""
        bins = self._bins
        rows: Rows = [
            ["z (Gouy-Chapman lengths, mu)", "force (kT/mu)", "density (2 pi l_B sigma^2)"]
        ]
        trusted = int((bins["z"] <= self.trusted_height).sum())
        for k in range(0, trusted, SHOWN_BINS):
            heights = f"{bins['z_low'][k]:.3g} to {bins['z_high'][k]:.3g}"
            force = _noisy(bins["force"][k], bins["force_error"][k])
            density = _noisy(bins["density"][k], bins["density_error"][k])
            rows.append([heights, force, density])
        return rows


def _noisy(value: float, error: float) -> str:
    return f"{value:.5g} ± {error:.2g}"


def period_along_axis(xi: float, radius: float, ions: int) -> float:
    """Find the length L = NΞ/R of a cylinder whose charge is that of N ions."""
    return ions * xi / radius


def restore_simulation(stored: Document) -> Simulation:
    """Rebuild a simulation from what ``save`` wrote, in any version of the format."""
    columns = _COLUMNS + _PATTERN_COLUMNS if "mean_cosine" in stored else _COLUMNS
    return Simulation(
        model=restore_system(stored["xi"], stored["system"], stored.get("model")),
        **{name: stored[name] for name in _NUMBERS},
        pressure=stored.get("pressure"),
        pressure_error=stored.get("pressure_error"),
        diagnostics=SimulationDiagnostics(**stored["diagnostics"]),
        versions=stored["versions"],
        _bins={name: frozen(stored[name]) for name in columns},
    )
