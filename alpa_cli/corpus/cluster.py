"""Runs a job on a Dask cluster whose workers have alpa and see the same files.

Dask's calls may wait for ever. So a thread makes them, and is given up when it falls silent.
"""

import logging
import os
import pickle
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from alpa_cli.corpus.outcome import Job, Outcome, attempt, failure
from alpa_cli.corpus.plan import Item
from alpa_cli.corpus.pool import WORKER_DIED
from alpa_cli.errors import RunError, SettingsError
from alpa_cli.version import VERSION

CONNECT_SECONDS = 10
PATIENCE_SECONDS = 30  # for a cluster with no workers, or a scheduler that says nothing
# Items handed over at a time, beyond one a thread. A whole corpus would keep the scheduler silent.
_AHEAD = 1000
_POLL_SECONDS = 0.05


def _portable_runner() -> Callable[[str, bytes], Any]:
    # A nested function travels by value, so it also runs where alpa is missing.
    def run(version: str, work: bytes) -> Any:
        import pickle

        from distributed import get_worker

        try:
            from alpa_cli.version import VERSION as theirs
        except ImportError:
            return f"worker {get_worker().address} cannot import alpa_cli"
        if theirs != version:
            return f"worker {get_worker().address} has alpa {theirs}"
        return pickle.dumps(pickle.loads(work)())

    return run


class _Connection(threading.Thread):
    def __init__(self, job: Job, items: Sequence[Item], address: str) -> None:
        super().__init__(daemon=True)
        self.job, self.items, self.address = job, items, address
        # Results, an error, or None to show that the scheduler answers.
        self.news: SimpleQueue[tuple[int, Outcome] | RunError | None] = SimpleQueue()
        self.over = threading.Event()
        self.lost = RunError(
            f"the Dask scheduler at {address} no longer answers; "
            "start it again, and add --resume to keep what is finished"
        )

    def run(self) -> None:
        from distributed import Client

        logging.disable()  # Dask, Tornado and asyncio would each log a failure with its traceback
        try:
            client = Client(self.address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception:
            way_out = "check that it runs this version of Dask, and give tcp://HOST:PORT"
            self.news.put(RunError(f"no Dask scheduler answers at {self.address}; {way_out}"))
            return
        try:
            self._work(client)
        except Exception as error:  # a lost scheduler shows as many kinds
            self.news.put(error if isinstance(error, RunError) else self.lost)
        with suppress(Exception):
            client.close()

    def _work(self, client: Any) -> None:
        from distributed import as_completed

        waiting, running = enumerate(self.items), dict[str, int]()
        completed, runner = as_completed(loop=client.loop), _portable_runner()
        staffed = time.monotonic()
        while not self.over.wait(_POLL_SECONDS):
            for future in completed.next_batch(block=False):
                index = running.pop(future.key)
                self.news.put((index, self._outcome(future, self.items[index])))
                future.release()
            if threads := sum(client.nthreads().values()):
                staffed = time.monotonic()
            elif time.monotonic() - staffed > PATIENCE_SECONDS:
                raise RunError(
                    f"the Dask cluster at {self.address} has had no workers for "
                    f"{PATIENCE_SECONDS} s; start some with: dask worker {self.address}"
                )
            for index, item in islice(waiting, max(0, threads + _AHEAD - len(running))):
                work = partial(attempt, self.job, replace(item, path=os.path.abspath(item.path)))
                future = client.submit(runner, VERSION, pickle.dumps(work), pure=False)
                running[future.key] = index
                completed.add(future)
            self.news.put(None)

    def _outcome(self, future: Any, item: Item) -> Outcome:
        from distributed import KilledWorker

        if future.status != "error":
            if isinstance(answer := future.result(), bytes):
                return pickle.loads(answer)
        elif isinstance(error := future.exception(), KilledWorker):
            return failure(item, WORKER_DIED)
        else:
            answer = f"a worker cannot run alpa ({error!r})"
        raise RunError(
            f"on the Dask cluster at {self.address}, {answer}; install alpa {VERSION} on every "
            "worker, and start them again"
        )


def run_on_cluster(job: Job, items: Sequence[Item], address: str) -> Iterator[tuple[int, Outcome]]:
    """Yield (index, outcome) as items finish. Dask itself reassigns a dead worker's items."""
    if not find_spec("distributed"):
        raise SettingsError("--scheduler needs Dask; install it with: pip install distributed")
    connection, left = _Connection(job, items, address), len(items)
    connection.start()
    try:
        while left:
            try:
                news = connection.news.get(timeout=PATIENCE_SECONDS)
            except Empty:
                raise connection.lost from None
            if isinstance(news, RunError):
                raise news
            if news:
                left -= 1
                yield news
    finally:
        connection.over.set()
        connection.join(2)
