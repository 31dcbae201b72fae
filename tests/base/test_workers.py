"""No result depends on the number of workers, or on the loss of one."""

import os

import psutil
import pytest

import tcmf_fem as tcmf
from tcmf_fem.base import memory, workers


def test_a_job_that_outgrows_its_part_of_the_memory_is_not_refused():
    with memory.shared_by(100_000), pytest.raises(memory.Crowded):
        tcmf.solve(10, 1, 1e-3)


def test_hnc_asks_for_more_room_in_place_of_missing_its_tolerance():
    with memory.shared_by(100_000), pytest.raises(memory.Crowded):
        tcmf.density_profile(10, closure="hnc")


def test_a_need_beyond_the_whole_machine_is_refused_without_another_try():
    need = 2 * psutil.virtual_memory().total
    with memory.shared_by(2):
        assert memory.available_for(need) < need


def test_a_limit_holds_for_one_job_too():
    with memory.shared_by(1, limit=1e6), pytest.raises(tcmf.ConvergenceError, match="GB of memory"):
        tcmf.solve(10, 1, 1e-3)


@pytest.mark.slow
def test_crowded_lost_and_fatal_calls_keep_their_places(tmp_path):
    def call(word):
        if word == "large":
            memory.available_for(0.9 * memory._total())
        if word == "lost once" and not (tmp_path / "lost").exists():
            (tmp_path / "lost").touch()
            os._exit(9)
        if word == "fatal":
            os._exit(9)
        return word.upper()

    words = ["small", "large", "lost once", "fatal", "last"]
    with workers.mapping(2) as mapped:
        results = list(mapped(call, words, if_fatal=lambda word, error: str(error)))
        with pytest.raises(tcmf.ConvergenceError, match="worker died"):
            list(mapped(call, ["fatal"]))

    died = "its worker died each time, perhaps out of memory"
    assert results == ["SMALL", "LARGE", "LOST ONCE", died, "LAST"]
