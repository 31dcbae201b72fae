"""Every snippet of the manual runs, and so does the tutorial."""

import inspect
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from matplotlib import pyplot as plt

import tcmf_fem as tcmf

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
REFERENCE = (ROOT / "docs/reference.md").read_text("utf-8")
FUNCTIONS = [name for name in tcmf.__all__ if inspect.isfunction(getattr(tcmf, name))]


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_snippets_of_a_page_run_in_order(page, run):
    names, printed = {"__name__": "manual"}, ""
    for kind, text in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S):
        if kind == "python":
            exec(text, names)
        elif kind == "toml":  # its first line names the file
            Path(text.split()[1]).write_text(text, "utf-8")
        elif kind == "sh":
            printed = "".join(command(line, run) for line in text.replace("\\\n", "").splitlines())
        else:  # output, whose digits must be those of the command above
            assert kind in ("text", "output"), f"{page.name} has a block that nothing runs"
            rows = text.splitlines() if kind == "output" else []
            assert all(" ".join(row.split()[:2]) in " ".join(printed.split()) for row in rows)
    plt.close("all")


def command(line, run):
    words = shlex.split(line.replace("python3 scripts/run.py", "tcmf"), comments=True)
    if words == ["tcmf", "test"]:  # this very run
        return ""
    if words[0] == "pvpython":
        if shutil.which("pvpython") and shutil.which("xvfb-run"):
            line = [
                "xvfb-run",
                "-a",
                "-s",
                "-screen 0 1280x1024x24 -noreset",
                shutil.which("pvpython"),
                run("paraview")[1].strip(),
                *words[2:],
            ]
            subprocess.run(line, check=True)
        return ""
    status, out, err = run(*words[1:])
    assert (words[0], status) == ("tcmf", 0), err
    return out


@pytest.mark.slow
def test_the_tutorial_shows_each_picture_once(tmp_path):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    book = nbformat.read(ROOT / "docs/tutorial.ipynb", 4)
    nbclient.NotebookClient(book, resources={"metadata": {"path": tmp_path}}).execute()
    for cell in (cell for cell in book.cells if cell.cell_type == "code"):
        kinds = [kind for output in cell.outputs for kind in output.get("data", {})]
        assert kinds.count("image/png") == (".plot(" in cell.source), cell.source
        assert ("text/html" in kinds) == cell.source.endswith(("hole", "profile", "simulation)"))


def words_in_code(text):
    return set(re.findall(r"\w+", " ".join(re.findall(r"`(.*?)`", text))))


def test_the_reference_lists_the_whole_api():
    api = {*tcmf.__all__, *tcmf.theory.__all__}
    assert api - words_in_code(REFERENCE) == set()


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_reference_names_every_argument_of_a_function(name):
    (section,) = (text for text in REFERENCE.split("\n#") if text.startswith(f"## `{name}("))
    arguments = set(inspect.signature(getattr(tcmf, name)).parameters) - {"keywords"}
    assert arguments - words_in_code(section) == set()


@pytest.mark.parametrize("system", [tcmf.Plate, tcmf.Slit, tcmf.Sphere, tcmf.Cylinder])
def test_the_reference_names_every_keyword_of_a_system(system):
    keywords = set(inspect.signature(system).parameters)
    assert keywords - words_in_code(REFERENCE) == set()
