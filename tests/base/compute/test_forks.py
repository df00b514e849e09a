import os
import signal
import sys
import threading
from unittest.mock import Mock

import pytest

from nsst.base.compute.forks import Copy, forked_map, is_alone, side_by_side
from nsst.base.compute.workers import Workers
from nsst.errors import LineError, NsstError

FORKING = Workers(2, may_fork=True)
needs_fork = pytest.mark.skipif(sys.platform != "linux", reason="threads stand in")


def with_process(change, shard):
    return change(shard), os.getpid()


def refuse_the_last(last, shard):
    if shard == last:
        raise LineError("text", shard, "too long")


def die_in_a_copy(original, _):
    if os.getpid() != original:
        os.kill(os.getpid(), signal.SIGKILL)


@pytest.mark.parametrize("warm_up", [False, True])
@pytest.mark.parametrize("size", [0, 1, 2, 3, 4, 30])
def test_results_come_in_order_and_what_is_shared_need_not_pickle(size, warm_up):
    results = forked_map(FORKING, with_process, lambda shard: -shard, range(size), warm_up)
    assert [result for result, _ in results] == [-shard for shard in range(size)]


@needs_fork
@pytest.mark.parametrize(
    ("workers", "size", "here"),
    [(FORKING, 30, 2), (FORKING, 3, 3), (Workers(2), 30, 30), (Workers(1, may_fork=True), 30, 30)],
)
def test_only_long_work_of_workers_that_allow_it_is_forked(workers, size, here):
    processes = [process for _, process in forked_map(workers, with_process, abs, range(size))]
    assert processes.count(os.getpid()) == here


def test_an_error_in_a_copy_keeps_its_message():
    with pytest.raises(LineError, match="text, line 9: too long"):
        list(forked_map(FORKING, refuse_the_last, 9, range(10)))


@needs_fork
def test_a_killed_copy_is_an_error_that_names_a_remedy():
    with pytest.raises(NsstError, match="fewer --jobs"):
        list(forked_map(FORKING, die_in_a_copy, os.getpid(), range(10)))


def test_side_by_side_does_both_and_passes_on_the_error_of_the_second(tmp_path):
    def second():
        (tmp_path / "second").touch()
        raise NsstError("no luck")

    with pytest.raises(NsstError, match="no luck"):
        side_by_side(FORKING, (tmp_path / "first").touch, second)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["first", "second"]


def test_a_program_with_a_second_thread_is_not_alone():
    is_over = threading.Event()
    thread = threading.Thread(target=is_over.wait)
    thread.start()
    assert not is_alone()
    is_over.set()
    thread.join()


def test_no_thread_outlasts_its_work():
    before = set(threading.enumerate())
    assert len(list(forked_map(FORKING, with_process, abs, range(30)))) == 30
    assert set(threading.enumerate()) <= before


@needs_fork
def test_a_lasting_copy_answers_until_it_is_killed_and_then_the_original_does():
    copy = Copy(with_process)
    result, process = copy.call(abs, -3)
    assert result == 3 and process != os.getpid()
    with pytest.raises(TypeError, match="bad operand"):
        copy.call(abs, "text")
    assert copy.call(abs, -4) == (4, process)
    os.kill(process, signal.SIGKILL)
    assert [copy.call(abs, -5), copy.call(abs, -6)] == [(5, os.getpid()), (6, os.getpid())]


def test_threads_stand_in_where_there_are_no_semaphores(monkeypatch):
    monkeypatch.setattr("nsst.base.compute.forks.ProcessPoolExecutor", Mock(side_effect=OSError))
    assert list(forked_map(FORKING, with_process, abs, range(30))) == [(shard, os.getpid()) for shard in range(30)]
