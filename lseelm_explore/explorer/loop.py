"""Computing off the event loop, so that the newest request wins and no queue builds up."""

import asyncio
import contextvars
import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

# A job that has been overtaken still goes on for this many seconds from its start. So a quick solve draws
# its singular values in mid-drag, and a slow one gives way as soon as its field is drawn.
GRACE = 0.075
_END = object()
# A kernel may run cells and widget messages in different threads. All loops share one lock, because a job of
# one may submit to another while it draws. It is never held while a job computes.
LOCK = threading.RLock()


@dataclass
class Job:
    """`frames` advances in a worker thread. `draw` gets each frame, then `finish` gets the error or None."""

    frames: Iterator[Any]
    draw: Callable[[Any], None]
    finish: Callable[[Exception | None], None]
    cancelled: bool = False

    def show(self, frame: Any) -> bool:
        """Draw a frame unless the job is cancelled. Gives whether it goes on."""
        with LOCK:
            if not self.cancelled:
                self.draw(frame)
            return not self.cancelled

    def end(self, failure: Exception | None) -> None:
        self.frames = iter(())  # ends the generator, so that its `finally` runs and its memory is freed
        with LOCK:
            try:
                self.finish(None if self.cancelled else failure)
            except Exception:  # a fault here must not stop the jobs that follow
                logging.getLogger("lseelm_explore").exception("A panel failed")


class Loop:
    """Runs one job at a time, and keeps only the newest of those that wait."""

    def __init__(self, on_busy: Callable[[bool], None]) -> None:
        self._on_busy = on_busy
        self._worker = ThreadPoolExecutor(1, "lseelm-explore")
        self._running: Job | None = None
        self._waiting: Job | None = None
        self._task: asyncio.Task[None] | None = None

    def submit(self, job: Job, *, wait: bool = False) -> None:
        """Start `job` when the worker is free. With `wait`, or with no event loop, run it here and now."""
        try:
            events = asyncio.get_running_loop()
        except RuntimeError:
            wait = True
        if wait:
            return self._run_in_line(job)
        if "google.colab" in sys.modules:
            return self._run_before_returning(job)
        with LOCK:
            self._waiting = job
            if self._task is None:
                self._task = events.create_task(self._drain())
                self._on_busy(True)

    @property
    def busy(self) -> bool:
        """Whether a job is under way in the background."""
        return self._task is not None

    def cancel(self) -> None:
        """Draw nothing more of what was asked so far. A computation under way ends at its next frame."""
        with LOCK:
            self._waiting = None
            if self._running:
                self._running.cancelled = True

    def _run_in_line(self, job: Job) -> None:
        with LOCK:
            self.cancel()
            self._running, failure = job, None
        try:
            for frame in job.frames:
                if not job.show(frame):
                    break
        except Exception as error:  # whatever it is, the panel shows it
            failure = error
        job.end(failure)

    def _run_before_returning(self, job: Job) -> None:
        """Colab does not show what a kernel sends in the background (googlecolab/colabtools, issue 3373).

        The worker does the drawing too. It has no event loop, so none of that is put off until later.
        """
        self._on_busy(True)
        done = self._worker.submit(contextvars.copy_context().run, self._run_in_line, job)
        try:
            done.result()
        finally:
            job.cancelled = True  # after an interrupt, it ends at its next frame
            self._on_busy(False)

    def _next(self) -> Job | None:
        """Take the job that waits. If there is none, the next `submit` starts a new task."""
        with LOCK:
            self._running, self._waiting = self._waiting, None
            if self._running is None:
                self._task = None
                self._on_busy(False)
            return self._running

    async def _drain(self) -> None:
        while job := self._next():
            events, start, failure = asyncio.get_running_loop(), time.perf_counter(), None
            try:
                while (
                    frame := await events.run_in_executor(self._worker, next, job.frames, _END)
                ) is not _END:
                    if job.show(frame):
                        await asyncio.sleep(0.004)  # lets the picture go out before the worker takes the core
                    if job.cancelled or (self._waiting and time.perf_counter() - start > GRACE):
                        break
            except Exception as error:  # whatever it is, the panel shows it
                failure = error
            job.end(failure)
