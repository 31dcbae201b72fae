"""Runs that are really killed, and a real Dask cluster on loopback."""

import json
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

import tcmf_fem as tcmf

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")

TEXT = "xi = [1, 10, 100]\nz0 = { start = 0, stop = 19, count = 20 }\n"


@pytest.fixture(scope="module")
def uninterrupted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    (folder / "run.toml").write_text(TEXT)
    tcmf.sweep(folder / "run.toml", folder)
    return (folder / "summary.csv").read_text()


@pytest.fixture
def start(tmp_path):
    """Starts Python modules in a scratch folder, and ends whichever are left."""
    (tmp_path / "run.toml").write_text(TEXT)
    started = []

    def start(line, stderr=subprocess.PIPE):
        words = [sys.executable, "-m", *line.split()]
        options = {"stdout": subprocess.DEVNULL, "stderr": stderr, "start_new_session": True}
        # A test run in the background ignores Ctrl-C, and its children would inherit that.
        options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
        started.append(psutil.Popen(words, cwd=tmp_path, text=True, **options))
        return started[-1]

    yield start
    for process in started:
        with suppress(psutil.NoSuchProcess):
            process.kill()
        process.wait()
        if process.stderr:
            process.stderr.close()


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def finished(tmp_path):
    return {path: path.stat().st_mtime_ns for path in tmp_path.glob("a/cases/*.json")}


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("how", ["kill -9", pytest.param("Ctrl-C", marks=pytest.mark.slow)])
def test_a_run_killed_midway_and_resumed_equals_an_uninterrupted_one(
    start, tmp_path, uninterrupted, how
):
    run = start("tcmf_fem sweep run.toml --out a --jobs 2")
    until(lambda: len(finished(tmp_path)) >= 5)
    workers = run.children(recursive=True)
    if how == "kill -9":
        run.kill()
    else:
        for process in (run, *workers):
            process.send_signal(signal.SIGINT)
        assert run.communicate()[1] == "tcmf: interrupted\n" and run.returncode == 130
    assert len(workers) >= 2
    until(lambda: all(map(gone, workers)))

    before = finished(tmp_path)
    assert 5 <= tcmf.load(tmp_path / "a").counts["ok"] == len(before) < 60
    assert start("tcmf_fem sweep run.toml --out a").wait() == 0
    assert (tmp_path / "a/summary.csv").read_text() == uninterrupted
    assert before.items() <= finished(tmp_path).items()


@pytest.mark.slow
def test_a_dead_worker_and_a_second_run_do_no_harm(start, tmp_path, uninterrupted):
    run = start("tcmf_fem sweep run.toml --out a --jobs 2")
    until(lambda: finished(tmp_path))
    with pytest.raises(tcmf.TCMFError, match="another sweep is running"):
        tcmf.sweep({"xi": 5, "z0": 1}, tmp_path / "a")
    next(p for p in run.children() if "popen_loky" in " ".join(p.cmdline())).kill()
    assert run.wait() == 0 and (tmp_path / "a/summary.csv").read_text() == uninterrupted


@pytest.mark.slow
def test_parts_run_at_once_and_a_killed_one_is_run_again(start, tmp_path, uninterrupted):
    command = "tcmf_fem sweep run.toml --out a --jobs 1 --part {}/3"
    killed = start(command.format(1))
    until(lambda: finished(tmp_path))
    killed.kill()
    killed.wait()
    assert tcmf.load(tmp_path / "a").counts["ok"] == len(finished(tmp_path)) < 20

    parts = [start(command.format(number)) for number in (1, 2, 3)]

    assert [part.wait() for part in parts] == [0, 0, 0]
    assert (tmp_path / "a/summary.csv").read_text() == uninterrupted


@pytest.mark.slow
def test_a_dask_worker_keeps_to_its_memory_limit(tmp_path):
    distributed = pytest.importorskip("distributed")
    plan = {"xi": 100, "z0": 3, "order": 6, "grading": 1.4}  # needs over a gigabyte
    local = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 1}
    with (
        distributed.LocalCluster(**local, threads_per_worker=2, memory_limit="600 MB") as cluster,
        pytest.warns(tcmf.SweepWarning, match=r"and 0\.[1-4]\d GB are free"),
    ):
        tcmf.sweep(plan, tmp_path, scheduler=cluster)


@pytest.fixture
def cluster(start, tmp_path):
    distributed = pytest.importorskip("distributed")
    local = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"
    scheduler = start(f"dask scheduler {local} --port 0 --scheduler-file s.json", None)
    until(lambda: (tmp_path / "s.json").exists() and "}" in (tmp_path / "s.json").read_text())
    address = json.loads((tmp_path / "s.json").read_text())["address"]
    workers = [start(f"dask worker {address} {local} --nthreads 1 --no-nanny", None) for _ in "ab"]
    with distributed.Client(address) as client:
        client.wait_for_workers(2, timeout=120)
    return address, scheduler, workers


@pytest.mark.slow
def test_dask_survives_the_loss_of_a_worker(start, tmp_path, uninterrupted, cluster):
    address, _, workers = cluster
    run = start(f"tcmf_fem sweep run.toml --out a --scheduler {address}")
    until(lambda: len(finished(tmp_path)) >= 5)
    workers[0].kill()
    assert len(finished(tmp_path)) < 60 and run.wait(120) == 0
    assert (tmp_path / "a/summary.csv").read_text() == uninterrupted


@pytest.mark.slow
def test_the_loss_of_the_scheduler_ends_the_run_with_a_message(start, tmp_path, cluster):
    address, scheduler, _ = cluster
    run = start(f"tcmf_fem sweep run.toml --out a --scheduler {address}")
    until(lambda: len(finished(tmp_path)) >= 5)
    scheduler.kill()
    said = run.communicate(timeout=120)[1]
    assert run.returncode == 1 and "lost the Dask scheduler" in said and "Traceback" not in said
    again = start(f"tcmf_fem sweep run.toml --out a --scheduler {address}")
    assert (
        again.communicate(timeout=120)[1]
        == f"tcmf: error: no Dask scheduler answers at {address}\n"
    )
