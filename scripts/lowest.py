"""Print the lowest version that pyproject.toml allows of each dependency, as pip's constraints."""

import re
import tomllib
from pathlib import Path

SETTINGS = Path(__file__).resolve().parents[1] / "pyproject.toml"
#: The extras that users install. The tools for tests and docs may be of any version.
EXTRAS = ("simulate", "dask")


def main() -> None:
    project = tomllib.loads(SETTINGS.read_text(encoding="utf-8"))["project"]
    requirements = list(project["dependencies"])
    for extra in EXTRAS:
        requirements += project["optional-dependencies"][extra]
    for requirement in requirements:
        bound = re.match(r"([\w-]+)(?:\[.*\])?>=([\d.]+)", requirement)
        if bound is None:
            raise SystemExit(f"{requirement} has no lower bound")
        name, version = bound.groups()
        print(f"{name}=={version}")
    print("pyparsing<3.3")  # a later one warns at every call from the lowest matplotlib


if __name__ == "__main__":
    main()
