"""Rebuild results/: the paper's figures and claims, and what goes beyond it. About 12 minutes."""

import argparse
import os
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from paper import (
    beyond,
    claims,
    colloids,
    cylinders,
    electrolytes,
    far,
    near,
    numerical,
    pairs,
    patterns,
    routes,
    simulated,
    slits,
    surfaces,
    titration,
    triangles,
    unequal,
)
from paper.book import Book

RESULTS = Path(__file__).resolve().parents[1] / "results"

PAGES = (
    near.figure02,
    near.figure03,
    near.figure04,
    far.figure05,
    near.figure06,
    far.figure07,
    far.figure08,
    far.figure09,
    far.figure10,
    far.figure11,
    near.figure12,
    beyond.conducting_sheet,
    beyond.modified_mean_field,
    claims.table1,
    claims.claims,
    simulated.runs,
    simulated.distances,
    beyond.effective_length,
    pairs.pair_functions,
    routes.routes,
    routes.overview,
)

#: These need none of the paper's profiles, so they share the cores.
APPENDICES = (
    (slits.pressures,),
    (surfaces.images, surfaces.inversion),
    (surfaces.fixed_points,),
    (electrolytes.potentials,),
    (electrolytes.salt_pressures,),
    (unequal.unequal_plates,),
    (electrolytes.force_curves,),
    (titration.titration,),
    (surfaces.spheres,),
    (cylinders.dna, cylinders.condensation),
    (colloids.curved_potentials,),
    (colloids.effective_charges,),
    (patterns.against_simulation,),
    (numerical.convergence, triangles.triangles, numerical.paper_cell),
)


def write(pages: Iterable[Callable[[Book], None]], book: Book) -> Book:
    for page in pages:
        began = time.perf_counter()
        page(book)
        print(f"{page.__name__}: {time.perf_counter() - began:.0f} s", flush=True)
    return book


def rebuild(folder: Path, picture_format: str = "png") -> None:
    with ProcessPoolExecutor(min(os.cpu_count() or 1, 6), get_context("spawn")) as pool:
        books = [
            pool.submit(write, pages, Book(folder, picture_format))
            for pages in (PAGES, *APPENDICES)
        ]
        first, *rest = (book.result() for book in books)
    first.finish(*rest)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=RESULTS, help="default: results/")
    parser.add_argument("--format", default="png", choices=["png", "pdf", "svg"])
    args = parser.parse_args()
    rebuild(args.out, args.format)
