import functools

import matplotlib
import pytest
from hypothesis import settings
from matplotlib import pyplot as plt

import tcmf_fem as tcmf
from tcmf_fem.cli import main

matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="session")
def profile_at():
    """density_profile, computed once for each set of arguments."""
    return functools.cache(tcmf.density_profile)


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """The tcmf command in an empty folder: returns its status, stdout and stderr."""
    monkeypatch.chdir(tmp_path)

    def run(*argv):
        status = main([str(word) for word in argv])
        return status, *capsys.readouterr()

    return run
