"""The test-charge mean field (TCMF) theory of the electric double layer, by finite elements.

Burak, Andelman and Orland, Phys. Rev. E 70, 016102 (2004). Start with
:func:`density_profile` or :func:`solve`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

# Raise it whenever a result changes: a sweep reuses only what the same version computed.
__version__ = "0.1.0"

# Names load on first use, so that `tcmf --help` does not wait for scipy.
_HOMES = {
    "ConvergenceError": "errors",
    "Collapse": "studies.collapse",
    "Comparison": "studies.comparison",
    "compare": "studies.comparison",
    "Convergence": "studies.convergence",
    "converge": "studies.convergence",
    "CouplingWarning": "errors",
    "Macroion": "studies.macroion",
    "collapse": "studies.collapse",
    "macroion": "studies.macroion",
    "FileFormatError": "errors",
    "InputError": "errors",
    "MesherWarning": "errors",
    "PhysicalSystem": "system",
    "Profile": "profile",
    "SamplingWarning": "errors",
    "simulate": "montecarlo.run",
    "Simulation": "montecarlo.simulation",
    "Solution": "solution",
    "Sweep": "sweeps.summary",
    "sweep": "sweeps.run",
    "SweepWarning": "errors",
    "TCMFError": "errors",
    "density_profile": "heights",
    "load": "files.loading",
    "physical_system": "units",
    "save_series": "files.series",
    "solve": "solver",
}
__all__ = [*_HOMES, "theory"]

if TYPE_CHECKING:
    from . import theory as theory
    from .errors import ConvergenceError as ConvergenceError
    from .errors import CouplingWarning as CouplingWarning
    from .errors import FileFormatError as FileFormatError
    from .errors import InputError as InputError
    from .errors import MesherWarning as MesherWarning
    from .errors import SamplingWarning as SamplingWarning
    from .errors import SweepWarning as SweepWarning
    from .errors import TCMFError as TCMFError
    from .files.loading import load as load
    from .files.series import save_series as save_series
    from .heights import density_profile as density_profile
    from .montecarlo.run import simulate as simulate
    from .montecarlo.simulation import Simulation as Simulation
    from .profile import Profile as Profile
    from .solution import Solution as Solution
    from .solver import solve as solve
    from .studies.collapse import Collapse as Collapse
    from .studies.collapse import collapse as collapse
    from .studies.comparison import Comparison as Comparison
    from .studies.comparison import compare as compare
    from .studies.convergence import Convergence as Convergence
    from .studies.convergence import converge as converge
    from .studies.macroion import Macroion as Macroion
    from .studies.macroion import macroion as macroion
    from .sweeps.run import sweep as sweep
    from .sweeps.summary import Sweep as Sweep
    from .system import PhysicalSystem as PhysicalSystem
    from .units import physical_system as physical_system


def __getattr__(name: str) -> Any:
    if name == "theory":
        return import_module(".theory", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
