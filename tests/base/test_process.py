"""The caller's process is left as it was, and odd surroundings give a message."""

import errno
import fcntl
import os
import resource
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import tcmf_fem as tcmf
from tcmf_fem.base import process

ROOT = Path(__file__).parents[2]


def python(script, **options):
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, **options)


@pytest.mark.parametrize(
    "call", ["work()", "t = threading.Thread(target=work); t.start(); t.join()"]
)
def test_signals_locale_stack_and_path_survive_gmsh(call):
    script = f"""
import locale, os, resource, signal, subprocess, threading, tcmf_fem
def state():
    seen = subprocess.check_output("echo $PATH $PYTHONPATH; ulimit -s", shell=True)
    return seen, locale.setlocale(locale.LC_ALL), resource.getrlimit(resource.RLIMIT_STACK)
def work():
    print(tcmf_fem.solve(1, 1, order=1).diagnostics.mesher)
signal.signal(signal.SIGHUP, signal.SIG_IGN)
signal.signal(signal.SIGTERM, lambda *_: print("handled"))
before = state()
{call}
assert state() == before
os.kill(os.getpid(), signal.SIGHUP)
os.kill(os.getpid(), signal.SIGTERM)
reader, writer = os.pipe()
os.close(reader)
try:
    os.write(writer, b"x")
except BrokenPipeError:
    print("broken")
"""
    done = python(script, env=os.environ | {"LANG": "C.UTF-8"})
    assert (done.returncode, done.stdout.split()[1:]) == (0, ["handled", "broken"]), done.stderr


@pytest.mark.parametrize("refusal", [ValueError, PermissionError])
def test_a_stack_limit_that_cannot_be_restored_is_no_error(monkeypatch, refusal):
    limits_before_and_after = iter([(100, 200), (200, 200)])
    tried = []

    def setrlimit(kind, limit):
        tried.append(limit)
        raise refusal("current limit exceeds maximum limit")

    with monkeypatch.context() as patch:
        patch.setattr(resource, "getrlimit", lambda kind: next(limits_before_and_after))
        patch.setattr(resource, "setrlimit", setrlimit)
        with process.preserved():
            pass
    assert tried == [(100, 200)]


def test_a_sweep_inside_a_pool(tmp_path):
    script = """
import multiprocessing, tcmf_fem
def run(out):
    return tcmf_fem.sweep({"xi": 1, "z0": [0, 1], "tol": 1e-3}, out).ok
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.map(run, ["a"]))
"""
    assert python(script, cwd=tmp_path).stdout == "[True]\n"


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK])
def test_a_file_system_without_locks(tmp_path, monkeypatch, code):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", flock)
    plan = {"xi": 0, "z0": 1}
    with pytest.raises(tcmf.TCMFError, match=r"has no locks.*--no-lock"):
        tcmf.sweep(plan, tmp_path)
    assert code == errno.ENOLCK or tcmf.sweep(plan, tmp_path, jobs=1, lock=False).ok


def test_the_memory_guard_counts_what_is_taken():
    script = """
import psutil, resource, tcmf_fem as tcmf
tcmf.solve(1, 1, 1e-3)
resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 10**8, -1))
try:
    tcmf.solve(100, 3, order=6, grading=1.25, assembly="tensor")
except tcmf.InputError as error:
    print(error)
"""
    assert "0.10 GB are free" in python(script).stdout


def test_a_series_with_an_accent_in_an_ascii_locale(tmp_path):
    env = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    line = [sys.executable, "-m", "tcmf_fem", "series", "--xi", "0", "--z0", "1", "--out", "é.pvd"]
    subprocess.run(line, env=env, cwd=tmp_path, check=True, capture_output=True)
    (frame,) = ElementTree.parse(tmp_path / "é.pvd").iter("DataSet")
    assert (tmp_path / frame.get("file")).exists()


def test_the_launcher_reaches_its_version_check_on_an_old_python():
    pythons = [*Path.home().glob(".pyenv/versions/3.[6-9].*/bin/python")]
    pythons += filter(None, map(shutil.which, ["/usr/bin/python3.6", "/usr/bin/python3.8"]))
    if not pythons:
        pytest.skip("no old Python here")
    for old in pythons:
        done = subprocess.run([old, ROOT / "scripts/run.py"], capture_output=True, text=True)
        assert done.stderr.startswith("tcmf needs Python 3.11")


@pytest.mark.slow
def test_numbas_cache_follows_a_constant_and_needs_no_folder(tmp_path):
    pytest.importorskip("numba")
    shutil.copytree(
        ROOT / "tcmf_fem", tmp_path / "tcmf_fem", ignore=shutil.ignore_patterns("__pycache__")
    )
    script = """from tcmf_fem.extensions.montecarlo import chain, periodic
print(chain.in_plane(periodic.plane_table(), 0.3, 0.1, 0.2, 1.0, True))"""
    before = float(python(script, cwd=tmp_path).stdout)
    source = tmp_path / "tcmf_fem/extensions/montecarlo/periodic.py"
    source.write_text(source.read_text().replace("POINTS = 64", "POINTS = 48"))
    after = float(python(script, cwd=tmp_path).stdout)
    assert after != before and after == pytest.approx(before, rel=1e-5)

    # Files in place of folders stop even root from writing a cache.
    shutil.rmtree(cache := source.with_name("__pycache__"))
    cache.touch()
    env = os.environ | {"HOME": str(cache), "XDG_CACHE_HOME": str(cache)}
    assert float(python(script, cwd=tmp_path, env=env).stdout) == after
