"""The one place that knows of a system whose test charge is not symmetric about an axis."""

from types import ModuleType

from ..physics.system import System


def beside_cylinder(system: System) -> bool:
    """Say whether a test charge in this system needs the three-dimensional solver."""
    return system.name == "cylinder"


def own_solver(system: System) -> ModuleType | None:
    """Import the module that takes the place of this folder's solver, if the system has one.

    It supplies ``check_strategy``, ``check_choices``, ``adapt``, ``discretise`` and ``SOLUTION``,
    its subclass of ``Solution``.
    """
    if not beside_cylinder(system):
        return None
    from ..extensions.cylinder import solve

    return solve
