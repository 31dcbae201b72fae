"""Run tcmf, or its tests, in an environment of their own, made in .venv on first use.

python3 scripts/run.py profile --xi 100     any tcmf command
python3 scripts/run.py test                 further arguments go to pytest
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = str(VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))


def pip_install(*arguments: str) -> bool:
    command = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    return subprocess.call([*command, *arguments], stdout=sys.stderr) == 0


def prepare(testing: bool) -> None:
    """Install what is missing. A stamp remembers where, and from which pyproject.toml."""
    import tomllib

    stamp = VENV / ("installed-test" if testing else "installed")
    settings = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    wanted = f"{ROOT}\n{settings}"
    if stamp.exists() and stamp.read_text(encoding="utf-8") == wanted and Path(PYTHON).exists():
        return
    print(f"Installing into {VENV}; this takes a minute or two, once.", file=sys.stderr)
    try:
        venv.create(VENV, with_pip=True, symlinks=os.name != "nt")
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"Could not make {VENV}: {error}. On Debian, install python3-venv.")

    project = tomllib.loads(settings)["project"]
    needs = project["dependencies"] + (project["optional-dependencies"]["test"] if testing else [])
    gmsh = [need for need in needs if "gmsh" in need]
    rest = [need for need in needs if need not in gmsh]
    if not (pip_install(*rest) and pip_install("--no-deps", "--editable", str(ROOT))):
        sys.exit("The installation failed; pip's messages above say why.")
    if not pip_install(*gmsh):
        print("Gmsh did not install; tcmf works without it.", file=sys.stderr)
    stamp.write_text(wanted, encoding="utf-8")


def main(arguments: "list[str]") -> int:
    if sys.version_info < (3, 11):  # noqa: UP036  (this file runs before anything checks)
        sys.exit(f"tcmf needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    testing = arguments[:1] == ["test"]
    prepare(testing)
    if testing:
        cores = ["-n", "auto", "--maxprocesses", "4", "--dist", "worksteal"]
        return subprocess.call([PYTHON, "-m", "pytest", *cores, *arguments[1:]], cwd=ROOT)
    command = [PYTHON, "-m", "tcmf_fem", *arguments]
    if os.name == "nt":
        return subprocess.call(command)
    os.execv(PYTHON, command)  # so that signals reach tcmf itself


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
