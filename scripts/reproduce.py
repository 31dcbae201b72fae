"""Rebuild results/: the paper's figures and Table 1, their data, and the table of claims."""

import argparse
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from paper import beyond, claims, far, near, numerical, simulated, triangles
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
)

#: These need none of the profiles, so they take the second core.
APPENDIX = (numerical.convergence, triangles.triangles, numerical.paper_cell)


def write(pages: Iterable[Callable[[Book], None]], book: Book) -> Book:
    for page in pages:
        print(page.__name__, flush=True)
        page(book)
    return book


def rebuild(folder: Path, picture_format: str = "png") -> None:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        appendix = pool.submit(write, APPENDIX, Book(folder, picture_format))
        write(PAGES, Book(folder, picture_format)).finish(appendix.result())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=RESULTS, help="default: results/")
    parser.add_argument("--format", default="png", choices=["png", "pdf", "svg"])
    args = parser.parse_args()
    rebuild(args.out, args.format)
