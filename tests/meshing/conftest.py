import subprocess
import sys

import pytest

from tcmf_fem.meshing.mesher import mesher

START_GMSH = "import gmsh, sys; gmsh.initialize(); gmsh.option.setNumber('General.Terminal', 0)\n"


@pytest.fixture
def in_gmsh():
    """Run a user's Gmsh script, with files as its arguments, and return what it prints."""
    if mesher() != "pygmsh":
        pytest.skip("Gmsh does not load")

    def in_gmsh(script, *paths):
        command = [sys.executable, "-c", START_GMSH + script, *map(str, paths)]
        return subprocess.check_output(command, text=True)

    return in_gmsh
