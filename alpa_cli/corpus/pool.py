"""Runs a job in worker processes, and outlives them.

The standard pools either hang or give up on every item when one worker dies. Here each worker
has its own pipe, so a death is charged to the item that it held.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any

from alpa_cli.corpus.outcome import Job, Outcome, attempt, failure
from alpa_cli.corpus.plan import Item

# A worker may die through no fault of its item, so the item gets another go.
ATTEMPTS = 2
WORKER_DIED = "its worker died repeatedly, perhaps for want of memory; try it alone, with --jobs 1"


def _stop_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    os.kill(os.getpid(), signal.SIGTERM)


def _serve(job: Job, pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # unwinds, deleting partial files
    threading.Thread(target=_stop_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            pipe.send(attempt(job, pipe.recv()))


class _Worker:
    def __init__(self, job: Job) -> None:
        # Forking saves importing NumPy again, but is only safe on Linux.
        context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(job, theirs), daemon=True)
        self.process.start()
        theirs.close()

    def stop(self) -> None:
        self.process.terminate()
        self.process.join(2)
        self.process.kill()
        self.process.join()
        self.pipe.close()


def run_in_pool(job: Job, items: Sequence[Item], size: int) -> Iterator[tuple[int, Outcome]]:
    """Yield (index, outcome) as items finish."""
    waiting = deque((index, 1) for index in range(len(items)))
    idle: list[_Worker] = []
    busy: dict[Any, tuple[_Worker, int, int]] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < size:
                worker, (index, tries) = idle.pop() if idle else _Worker(job), waiting.popleft()
                busy[worker.pipe] = worker, index, tries
                with suppress(OSError):  # a death shows on reading
                    worker.pipe.send(items[index])
            for pipe in wait(list(busy)):
                worker, index, tries = busy[pipe]
                try:
                    outcome = worker.pipe.recv()
                    idle.append(worker)
                except (EOFError, OSError):
                    worker.stop()
                    outcome = failure(items[index], WORKER_DIED) if tries == ATTEMPTS else None
                del busy[pipe]
                if outcome:
                    yield index, outcome
                else:
                    waiting.appendleft((index, tries + 1))
    finally:
        for worker in {*idle, *(worker for worker, _, _ in busy.values())}:
            worker.stop()
