"""The test-charge mean field (TCMF) theory of the electric double layer, by finite elements.

Burak, Andelman and Orland, Phys. Rev. E 70, 016102 (2004). Start with
:func:`density_profile` or :func:`solve`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .base.version import __version__ as __version__

# Names load on first use, so that `tcmf --help` does not wait for scipy.
_HOMES = {
    "ConvergenceError": "base.errors",
    "Collapse": "studies.collapse",
    "Comparison": "extensions.comparison.compare",
    "compare": "extensions.comparison.compare",
    "Convergence": "studies.convergence",
    "converge": "studies.convergence",
    "CouplingWarning": "base.errors",
    "Macroion": "studies.macroion",
    "collapse": "studies.collapse",
    "macroion": "studies.macroion",
    "Expansion": "studies.expansion",
    "expansion": "studies.expansion",
    "FileFormatError": "base.errors",
    "InputError": "base.errors",
    "MesherWarning": "base.errors",
    "Neighbours": "extensions.hnc.neighbours",
    "PhysicalSystem": "inputs.physical",
    "Profile": "profiles.profile",
    "SamplingWarning": "base.errors",
    "simulate": "extensions.montecarlo.run",
    "Simulation": "extensions.montecarlo.simulation",
    "Solution": "solving.solution",
    "Sweep": "sweeps.summary",
    "sweep": "sweeps.run",
    "SweepWarning": "base.errors",
    "Term": "fem.terms",
    "DataWarning": "base.errors",
    "PatternedPlate": "extensions.pattern.plate",
    "Plate": "physics.systems",
    "Slit": "physics.systems",
    "Sphere": "physics.systems",
    "Cylinder": "physics.systems",
    "ModelWarning": "base.errors",
    "pressure": "extensions.forces.pressure",
    "PressureCurve": "extensions.forces.pressure_curve",
    "TCMFError": "base.errors",
    "density_profile": "profiles.compute",
    "load": "loading",
    "physical_system": "inputs.units",
    "save_series": "studies.series",
    "solve": "solving.solve",
}
__all__ = [*_HOMES, "theory"]

if TYPE_CHECKING:
    from . import theory as theory
    from .base.errors import ConvergenceError as ConvergenceError
    from .base.errors import CouplingWarning as CouplingWarning
    from .base.errors import DataWarning as DataWarning
    from .base.errors import FileFormatError as FileFormatError
    from .base.errors import InputError as InputError
    from .base.errors import MesherWarning as MesherWarning
    from .base.errors import ModelWarning as ModelWarning
    from .base.errors import SamplingWarning as SamplingWarning
    from .base.errors import SweepWarning as SweepWarning
    from .base.errors import TCMFError as TCMFError
    from .extensions.comparison.compare import Comparison as Comparison
    from .extensions.comparison.compare import compare as compare
    from .extensions.forces.pressure import pressure as pressure
    from .extensions.forces.pressure_curve import PressureCurve as PressureCurve
    from .extensions.hnc.neighbours import Neighbours as Neighbours
    from .extensions.montecarlo.run import simulate as simulate
    from .extensions.montecarlo.simulation import Simulation as Simulation
    from .extensions.pattern.plate import PatternedPlate as PatternedPlate
    from .fem.terms import Term as Term
    from .inputs.physical import PhysicalSystem as PhysicalSystem
    from .inputs.units import physical_system as physical_system
    from .loading import load as load
    from .physics.systems import Cylinder as Cylinder
    from .physics.systems import Plate as Plate
    from .physics.systems import Slit as Slit
    from .physics.systems import Sphere as Sphere
    from .profiles.compute import density_profile as density_profile
    from .profiles.profile import Profile as Profile
    from .solving.solution import Solution as Solution
    from .solving.solve import solve as solve
    from .studies.collapse import Collapse as Collapse
    from .studies.collapse import collapse as collapse
    from .studies.convergence import Convergence as Convergence
    from .studies.convergence import converge as converge
    from .studies.expansion import Expansion as Expansion
    from .studies.expansion import expansion as expansion
    from .studies.macroion import Macroion as Macroion
    from .studies.macroion import macroion as macroion
    from .studies.series import save_series as save_series
    from .sweeps.run import sweep as sweep
    from .sweeps.summary import Sweep as Sweep


def __getattr__(name: str) -> Any:
    if name == "theory":
        return import_module(".theory", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
