"""The newest request wins, and nothing stale is drawn after it."""

import asyncio
import sys
import threading

from lseelm_explore.explorer import loop as module
from lseelm_explore.explorer.loop import Job, Loop


class Rig:
    """Jobs that stand at a gate in the worker, so that the tests don't depend on timing."""

    def __init__(self):
        self.log, self.busy, self.gate, self.entered = [], [], threading.Event(), threading.Event()
        self.loop = Loop(self.busy.append)

    def submit(self, name, fail=False):
        def frames():
            self.entered.set()
            assert self.gate.wait(20)
            if fail:
                raise ValueError(name)
            yield f"{name} field"
            yield f"{name} spectrum"

        self.loop.submit(Job(frames(), self.log.append, lambda error: error and self.log.append(repr(error))))

    def run(self, meanwhile, fail=False):
        async def main():
            self.submit("first", fail)
            await asyncio.to_thread(self.entered.wait, 20)
            meanwhile()
            self.gate.set()
            while self.busy[-1]:
                await asyncio.sleep(0.005)

        asyncio.run(main())
        return self.log


def test_a_burst_of_requests_leaves_no_queue(monkeypatch):
    monkeypatch.setattr(module, "GRACE", -1)
    rig = Rig()
    assert rig.run(lambda: [rig.submit(i) for i in range(100)]) == ["first field", "99 field", "99 spectrum"]
    assert rig.busy == [True, False]


def test_a_quick_job_may_finish_before_the_next(monkeypatch):
    monkeypatch.setattr(module, "GRACE", 100)
    rig = Rig()
    assert rig.run(lambda: rig.submit(2)) == ["first field", "first spectrum", "2 field", "2 spectrum"]


def test_a_cancelled_job_draws_nothing():
    rig = Rig()
    assert rig.run(rig.loop.cancel) == []


def test_a_failure_is_reported_and_the_next_job_runs():
    rig = Rig()
    assert rig.run(lambda: rig.submit(2), fail=True) == ["ValueError('first')", "2 field", "2 spectrum"]


def test_a_job_from_another_thread_is_not_lost_while_the_last_one_ends():
    """The second request comes just as the loop has found nothing more to do."""
    drawn, threads = [], []

    async def ask(name):
        loop.submit(Job(iter([name]), drawn.append, lambda error: None))
        while loop.busy:
            await asyncio.sleep(0.005)

    def on_busy(busy):
        if not (busy or threads):
            threads.append(threading.Thread(target=asyncio.run, args=[ask("second")]))
            threads[0].start()
            threads[0].join(0.2)
        states.append(busy)

    loop, states = Loop(on_busy), []
    asyncio.run(ask("first"))
    threads[0].join(20)
    assert drawn == ["first", "second"] and states == [True, False, True, False]


def test_in_colab_a_job_is_drawn_before_the_message_that_asked_for_it_is_answered(monkeypatch):
    monkeypatch.setitem(sys.modules, "google.colab", sys)
    rig = Rig()
    rig.gate.set()

    async def handle_a_message():
        rig.submit(1)
        return list(rig.log)

    assert asyncio.run(handle_a_message()) == ["1 field", "1 spectrum"] and rig.busy == [True, False]


def test_without_an_event_loop_a_job_runs_in_line():
    rig = Rig()
    rig.gate.set()
    rig.submit(1)
    assert rig.log == ["1 field", "1 spectrum"]
