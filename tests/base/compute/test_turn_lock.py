import threading

from nsst.base.compute.turn_lock import TurnLock


def test_whoever_waits_comes_before_the_one_who_has_just_had_the_lock():
    lock = TurnLock()
    order = []

    def take(name):
        with lock, lock:
            order.append(name)

    waiter = threading.Thread(target=take, args=["waiter"])
    with lock:
        waiter.start()
        while not lock._next_in_line.locked():
            waiter.join(0.001)
        take("holder")
    take("holder again")
    waiter.join()
    assert order == ["holder", "waiter", "holder again"]
