"""Build the manual as a web site, with a page of all docstrings. A warning fails it."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import tcmf_fem as tcmf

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


def docstrings() -> str:
    """Write the page that mkdocstrings fills with the docstring of each public name."""
    public = [getattr(tcmf, name) for name in sorted(tcmf.__all__) if name != "theory"]
    paths = [f"{thing.__module__}.{thing.__name__}" for thing in public]
    paths += [f"tcmf_fem.theory.{module}" for module in ("weak", "strong", "slit", "modified")]
    return "# Docstrings\n\n" + "".join(f"::: {path}\n" for path in paths)


def build(out: Path) -> int:
    with tempfile.TemporaryDirectory() as folder:
        for part in PARTS:
            (target := Path(folder, "pages", part)).parent.mkdir(parents=True, exist_ok=True)
            (shutil.copytree if (ROOT / part).is_dir() else shutil.copy)(ROOT / part, target)
        Path(folder, "pages/docs/docstrings.md").write_text(docstrings(), encoding="utf-8")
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
