"""Requests take turns by sentence, however long their lines are."""

import threading
from contextlib import contextmanager
from itertools import pairwise

import pytest
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from nsst.base.compute.workers import Workers
from nsst.engine import Engine
from nsst.server import tmserver
from nsst.server.languages import Languages
from nsst.server.parameters import Parameters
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


def test_a_large_store_is_learned_in_turns_and_each_unit_once(exported, tmp_path):
    engine = Engine.open(exported, learned=tmp_path / "lessons.jsonl")
    learned_before_turns = []

    @contextmanager
    def turn():
        learned_before_turns.append(len(engine.lessons.stored()))
        yield

    def store(units):
        parameters = Parameters({"source_language": "de", "target_language": "en", "body": units})
        workers = Workers(1)
        workers.turn = turn
        return tmserver.add_units(Languages([engine]), parameters, workers)["learned"]

    units = [{"source": f"{SENTENCE}{n}", "target": f"He has read the book. {n}"} for n in range(500)]
    units.append(units[0] | {"target": "He has read the tome. 0"})
    with pytest.raises(HTTPException, match="lesson 502 of 502 is refused"):
        store([*units, {"source": SENTENCE, "target": "a" * 20_001}])
    assert not learned_before_turns
    assert store(units) == 500
    assert max(later - earlier for earlier, later in pairwise([*learned_before_turns, 500])) < 200
    assert store(units) == 0
