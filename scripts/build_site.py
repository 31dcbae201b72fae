"""Build the manual as a web site, with the reference from the docstrings. A warning fails it."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

#: The pages link to these, so the site holds them where the repository does.
PARTS = (
    "README.md",
    "CITATION.cff",
    "docs",
    "results",
    "meshes",
    "scripts/examples",
    "tests/data/README.md",
)


def build(out: Path) -> int:
    with tempfile.TemporaryDirectory() as folder:
        for part in PARTS:
            (target := Path(folder, "pages", part)).parent.mkdir(parents=True, exist_ok=True)
            (shutil.copytree if (ROOT / part).is_dir() else shutil.copy)(ROOT / part, target)
        settings = Path(folder, "pages/docs/mkdocs.yml").rename(Path(folder, "mkdocs.yml"))
        line = [
            "mkdocs",
            "build",
            "--strict",
            "--config-file",
            str(settings),
            "--site-dir",
            str(out),
        ]
        return subprocess.call([sys.executable, "-m", *line], cwd=ROOT)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "site", help="default: site/")
    sys.exit(build(parser.parse_args().out.resolve()))
