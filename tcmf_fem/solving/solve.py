"""The public solve: adaptive, unless the user fixes the discretisation."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias, Union

from numpy.typing import ArrayLike

from ..base import limits
from ..base.arrays import Array
from ..base.atomic import PathName
from ..base.errors import ConvergenceError, InputError, ModelWarning
from ..fem.terms import Term
from ..inputs import support
from ..inputs.units import Length
from ..physics.background import Background
from ..physics.given_layer import GivenLayer, given_layer
from ..physics.problem import Problem
from ..physics.system import System
from ..physics.systems import SystemLike, as_system
from .adaptive import adapt
from .choices import DOMAIN_RADII, UserChoices
from .cross_check import cross_checked
from .solution import Solution

if TYPE_CHECKING:
    import meshio

#: A user's mesh, or the name of its file.
MeshSource: TypeAlias = Union[PathName, "meshio.Mesh"]


def solve(
    xi: SystemLike | None = None,
    z0: Length | None = None,
    tol: float | None = None,
    *,
    x0: Length | None = None,
    y0: Length | None = None,
    max_unknowns: int = limits.DEFAULT_MAX_UNKNOWNS,
    order: int | None = None,
    grading: float | None = None,
    cell: Length | None = None,
    closed: bool = False,
    paper: bool = False,
    mesh: MeshSource | None = None,
    cells: str | None = None,
    assembly: str | None = None,
    term: Term | None = None,
    background: Callable[[Array], ArrayLike] | None = None,
) -> Solution:
    """Solve the Poisson-Boltzmann equation around a test charge (the paper's ``PBeq``).

    Any argument from ``order`` to ``mesh`` turns adaptivity off. The errors are reported
    all the same, and only a ``tol`` that you give is enforced.

    Args:
        xi: The coupling Ξ, from 1e-3 to 1e6, or 0 for Poisson-Boltzmann; a
            :func:`physical_system`; or a :class:`Plate`, :class:`Slit`, :class:`Sphere` or
            :class:`Cylinder`. Of the arguments from ``order`` on, a cylinder takes the first two.
        z0: The height of the charge in Gouy-Chapman lengths, up to max(1e4, 100 Ξ).
            With a physical system, any length may carry a unit, as in "0.5 nm".
        tol: From 1e-8 to 1e-3; by default 1e-6. It bounds the error of ΔF by
            tol·|ΔF|, and that of Δf by tol·max(|Δf|, |ΔF|/(1 + z₀ + √Ξ)).
            On a sphere it is 1e-4 by default and at least 1e-6; on a cylinder, 1e-3 and 1e-4.
            At a :class:`PatternedPlate` it is 1e-5 by default and at least 1e-6.
        x0: With ``y0``, the charge's place over a :class:`PatternedPlate`. Both count from a peak
            of the pattern, and are 0 by default.
        max_unknowns: Give up rather than refine beyond this.
        order: The degree of the elements, from 1 to 12.
        grading: The ratio in size of neighbouring cells, from 1.01 to 10.
        cell: The distance of the outer boundary from the origin, in Gouy-Chapman lengths.
        closed: Solve in a closed domain, with zero field on all its sides, in place of
            at an infinite plate.
        paper: Use the paper's closed domain and the grid of its Table 2.
        mesh: A mesh or its file. A file from :meth:`Solution.save_mesh` supplies
            ``xi``, ``z0``, ``order`` and ``closed`` where they are not given.
        cells: "quadrilaterals", the default, or "triangles".
        assembly: "skfem" for the scikit-fem forms, or "tensor" for the faster kernel
            wherever it applies. By default the kernel takes adaptive solves.
        term: A :class:`Term` to add to the weak form.
        background: A function n(z) on arrays, as the density of the layer at a plate in place of
            Poisson-Boltzmann theory's. Both z and n are in reduced units, even in a physical
            system. Δf and ΔF then count from the mean field of this layer.

    Raises:
        InputError: An argument is outside its range, or the solve cannot fit in memory.
        FileFormatError: The mesh cannot be used.
        ConvergenceError: ``tol`` was not met.
    """
    choices = UserChoices(
        order=order,
        grading=grading,
        cell=cell,
        closed=closed,
        paper=paper,
        cells=cells,
        assembly=assembly,
        term=term,
    )
    problem, choices = resolve(xi, z0, mesh, choices, background, tol=tol, x0=x0, y0=y0)
    return solve_problem(problem, choices, tol, max_unknowns)


def solve_tolerance(system: System, tol: object) -> float:
    """Check the ``tol`` of a solve in this system, or choose its default."""
    return limits.tolerance_at(tol, system.name)


def solve_problem(
    problem: Problem, choices: UserChoices, tol: float | None, max_unknowns: object
) -> Solution:
    """Solve adaptively or as the choices fix it. A fixed solve enforces only a given ``tol``."""
    wanted = solve_tolerance(problem.system, tol)
    strategy = choices.strategy(max_unknowns)
    if not choices.fixed:
        adaptive = cross_checked if isinstance(problem.background, GivenLayer) else adapt
        return adaptive(problem, wanted, strategy)
    from .fixed import discretise, solve_fixed  # which import meshio

    solution = solve_fixed(discretise(problem, choices, wanted), wanted)
    if tol is not None and not solution.converged:
        raise ConvergenceError(
            f"xi = {problem.xi:g}, z0 = {problem.z0:g}: asked for tol = {wanted:g} "
            f"but the fixed discretisation reached only {solution.reached:.1e}",
            solution.reached,
        )
    return solution


def resolve(
    xi: SystemLike | None,
    z0: Length | None,
    mesh: MeshSource | None,
    choices: UserChoices,
    layer: Background | Callable[[Array], ArrayLike] | None = None,
    *,
    tol: float | None = None,
    mirrored: bool = False,
    x0: Length | None = None,
    y0: Length | None = None,
) -> tuple[Problem, UserChoices]:
    """Check a user's arguments, and return the problem and the choices that they describe.

    A mesh file records the solve that it was made for, which fills in what the user left out.

    Args:
        layer: A profile's background or a user's n(z), in place of Poisson-Boltzmann theory's.
        tol: The user's tolerance, to which meshes must follow their n(z).
        mirrored: Let the upper half of a slit repeat a changed equation's lower half.
    """
    meshed_background = None
    if mesh is not None:
        from ..meshing.files import read_mesh

        cells, made_for = read_mesh(mesh)
        xi, z0, order = made_for.complete(xi, z0, choices.order)
        closed = choices.closed or made_for.closed
        choices = replace(choices, mesh=cells, order=order, closed=closed)
        meshed_background = made_for.background
        if made_for.equation:
            _warn_if_other_equation(made_for.equation, choices.term)

    if xi is None or z0 is None:
        raise InputError("give xi and z0, or a mesh file that holds them")
    system = as_system(xi).seen_from(x0, y0)
    support.require("solve", system.traits)
    system.warn_of_validity()
    if layer is not None and not isinstance(layer, Background):
        layer = given_layer(layer, system, limits.tolerance_at(tol, "plate"))
    problem = Problem(system, system.height(z0), layer)
    if meshed_background and meshed_background != problem.background.closure:
        _warn_of_other_background(meshed_background)
    if choices.cell is not None:
        choices = replace(choices, cell=system.length_within("cell", choices.cell, *DOMAIN_RADII))
    if problem.background.ripple_radius and choices.assembly is None:
        choices = replace(choices, assembly="skfem")
    choices.check(system)
    method = choices.strategy().method
    method.warn_if_uncoupled(system)
    if method.force_diverges_at(system, problem.depth if mirrored else problem.z0):
        raise InputError(
            f"the equation's screening jumps at z0 = {system.shown(problem.z0)}, so the force "
            "there is infinite; move the charge off that height"
        )
    return method.posed(problem, mirrored=mirrored), choices


def _warn_if_other_equation(digest: str, term: Term | None) -> None:
    """Say so if a mesh was made for a changed equation that this solve does not have."""
    from ..fem.old_digests import matches

    if not matches(digest, term):
        warnings.warn(
            "this mesh is from a solve of a changed equation, and this solve has another; "
            "to repeat that one, give its term again as term=..., or restore its edited forms",
            ModelWarning,
            stacklevel=4,
        )


def _warn_of_other_background(closure: str) -> None:
    """Say that a mesh was made for the background of this closure, which the solve lacks."""
    if closure == GivenLayer.closure:
        made_in = "a given background"
        remedy = "give it again as background=..."
    else:
        made_in = f"the background of the {closure} closure"
        remedy = "use its profile's solve(mesh=...)"
    warnings.warn(
        f"this mesh is from a solve in {made_in}, and this solve has another; "
        f"to repeat that one, {remedy}",
        ModelWarning,
        stacklevel=4,
    )
