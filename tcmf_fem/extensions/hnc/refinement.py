"""Refining the HNC solution of one system until it meets its tolerance.

The two sources of error are measured and refined apart, since either may need far more work:

1. The grid in r. Its error hardly depends on the panels, so it is measured on the coarsest ones,
   where a solve is cheap, against the next finer grid. The first grid that is good enough is kept.
2. The heights. On that grid, the panels are refined until the sum of both errors meets ``tol``.
"""

import time
from contextlib import suppress

from ...base.errors import ConvergenceError
from ...base.threads import one_blas_thread
from ...closures.interface import ProfileDiagnostics, ProfileRequest, Record
from .density import LATERAL_SAFETY, SAFETY, HncDensity, TwoResolutions
from .equations import TooLargeError
from .panels import COUNTERIONS
from .resolution import Resolution
from .solution import PairSolution, SmoothSolution
from .solver import solve

LOOSEST_TOL = 1e-2
#: The finest levels that are tried.
FINEST = Resolution(heights=7, lateral=10)
#: In a slit that is narrower than an ion, the grid in r starts at this level. All ions then crowd
#: into one layer. On coarser grids their packing converges erratically, or has no solution.
ONE_LAYER_LEVEL = 3
#: A dense layer has many rings of neighbours. If it has no solution, so many finer grids are tried.
ONE_LAYER_RETRIES = 2
#: The grid in r may use up this fraction of ``tol``.
LATERAL_FRACTION = 0.5
#: The iteration ends at a residual of this fraction of ``tol``.
RESIDUAL_FRACTION = 1 / 300
#: A level of the heights is not trusted to cut the error by more than this factor.
BEST_GAIN = 10


@one_blas_thread()
def refine(request: ProfileRequest, start: SmoothSolution | None = None) -> "HncRefinement":
    """Solve one system, from a neighbouring one's solution if that is given.

    A result that misses ``tol`` is returned with its true errors and the reason. An exception is
    raised only if there are not even two solutions to compare.
    """
    refinement = HncRefinement(request)
    refinement.run(start)
    return refinement


class HncRefinement:
    """The solves of one request, and the best that they found."""

    record: Record
    solved: PairSolution  #: with its pair functions
    coarsest: SmoothSolution  #: on the coarsest panels, as a start for a neighbouring system
    failure: ConvergenceError | None  #: why ``tol`` was missed, if it was

    def __init__(self, request: ProfileRequest) -> None:
        self._request = request
        self._residual = RESIDUAL_FRACTION * request.tol
        self._one_layer = request.system.top < 2 * request.system.electrolyte.radii.max()
        self._began = time.perf_counter()
        self._solves = 0
        self._iterations = 0

    def run(self, start: SmoothSolution | None) -> None:
        """Choose the grid in r, and then refine the heights."""
        first = Resolution(heights=0, lateral=ONE_LAYER_LEVEL if self._one_layer else 0)
        best = self._solve(first, start)
        best, lateral = self._choose_lateral_grid(best)
        self.coarsest = best.smooth

        density = None
        repulsion_floor = 0.0
        obstacle = "no finer resolution is left"
        for level in range(1, FINEST.heights + 1):
            try:
                finer = self._solve(best.equations.resolution._replace(heights=level), best.smooth)
            except (ConvergenceError, TooLargeError) as error:
                if density is None:
                    raise
                obstacle = str(error)
                break
            heights = TwoResolutions(best.excess, finer.excess, SAFETY)
            best = finer
            density = HncDensity(best.excess, [heights, lateral], self._residual, repulsion_floor)
            if density.reached <= self._request.tol:
                break
            repulsion_floor = float(heights.error_of(lambda x: x.repulsion)) / BEST_GAIN
        assert density is not None
        self.failure = _failure(self._request.tol, density.reached, obstacle)
        self.record = self._record(density, best)
        self.solved = best

    def _choose_lateral_grid(self, solved: PairSolution) -> tuple[PairSolution, TwoResolutions]:
        """Refine the grid in r until the next one changes little, and return that comparison."""
        while True:
            level = solved.equations.resolution.lateral + 1
            finer = self._solve(Resolution(heights=0, lateral=level), solved.smooth)
            comparison = TwoResolutions(solved.excess, finer.excess, LATERAL_SAFETY)
            allowed = LATERAL_FRACTION * self._request.tol
            finest = finer.equations.resolution.lateral >= FINEST.lateral
            # The error from ending the panels would hide that of the grid in r.
            lateral_alone = HncDensity(finer.excess, [comparison], residual=0, count_tail=False)
            if finest or lateral_alone.reached <= allowed:
                return solved, comparison
            solved = finer

    def _solve(self, resolution: Resolution, start: SmoothSolution | None) -> PairSolution:
        """Solve at this resolution, or in one layer on the first finer grid that has a solution."""
        choosing_the_grid = resolution.heights == 0
        retries = ONE_LAYER_RETRIES if self._one_layer and choosing_the_grid else 0
        for _ in range(retries):
            with suppress(ConvergenceError):
                return self._solve_at(resolution, start)
            resolution = resolution._replace(lateral=resolution.lateral + 1)
        return self._solve_at(resolution, start)

    def _solve_at(self, resolution: Resolution, start: SmoothSolution | None) -> PairSolution:
        """Solve at one resolution, and report the progress."""
        system = self._request.system
        solved = solve(system, resolution, self._residual, start)
        self._solves += 1
        self._iterations += solved.equations.iterations
        if self._request.progress:
            self._request.progress(self._solves, self._solves + 1)
        _ = solved.excess  # its mean potential may fail too, which must count as this solve's
        return solved

    def _record(self, density: HncDensity, solved: PairSolution) -> Record:
        """Collect what ``HncDensity.from_record`` needs, and the diagnostics."""
        panels = solved.equations.panels
        reported = (panels.species == COUNTERIONS) & (panels.z < density.best.top)
        table = density.tabulated(panels.z[reported])
        diagnostics = ProfileDiagnostics.without_mesh(
            solves=len(table.z),
            most_unknowns=solved.x.size,
            seconds=time.perf_counter() - self._began,
            rounds=self._iterations,
        )
        heights, lateral = density.comparisons
        more = {
            "resolutions": [heights.coarse.stored, heights.fine.stored],
            "lateral": [lateral.coarse.stored, lateral.fine.stored],
            "residual": self._residual,
            "repulsion_floor": density.repulsion_floor,
        }
        return Record(table, diagnostics, more)


def _failure(tol: float, reached: float, obstacle: str) -> ConvergenceError | None:
    """Explain a missed tolerance. A looser one is advised only if there is one that will do."""
    if reached <= tol:
        return None
    message = f"asked for tol = {tol:g} but reached only {reached:.1e}: {obstacle}"
    if reached < LOOSEST_TOL:
        advised = min(2 * reached, LOOSEST_TOL)  # a looser tol also loosens the grid in r
        message += f". Try tol = {advised:.1e}"
    return ConvergenceError(message, reached)
