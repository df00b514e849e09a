"""Requests take turns by sentence, however long their lines are."""

import threading
from contextlib import contextmanager

import pytest
from starlette.requests import ClientDisconnect

from nsst.base.compute.workers import Workers
from nsst.engine import Engine
from nsst.server.queue import _Cores

SENTENCE = "Er hat das Buch gelesen. "


@pytest.mark.parametrize("line", [SENTENCE * 50, "das Buch " * 2000], ids=["sentences", "one sentence"])
def test_a_long_line_is_dropped_at_the_next_turn(exported, line):
    cores = _Cores([None])
    is_unwanted = threading.Event()
    turns = []

    @contextmanager
    def turn():
        with cores.turn(is_unwanted):
            turns.append(len(turns))
            if len(turns) == 3:
                is_unwanted.set()
            yield

    engine = Engine.open(exported, learned=False)
    workers = Workers(1)
    workers.turn = turn
    with pytest.raises(ClientDisconnect):
        engine.translate([line], engine.guidance(), workers)
    assert len(turns) == 3


def test_whoever_waits_comes_before_the_one_who_had_the_last_turn():
    cores = _Cores([None])
    order = []

    def take_turn(name):
        with cores.turn(threading.Event()):
            order.append(name)

    short = threading.Thread(target=take_turn, args=["short"])
    with cores.turn(threading.Event()):
        short.start()
        while not cores._waiting:
            short.join(0.01)
    take_turn("long")
    short.join()
    assert order == ["short", "long"]
