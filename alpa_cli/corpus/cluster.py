"""Runs a job on a Dask cluster whose workers have alpa and see the same files."""

import logging
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace

from alpa_cli.corpus.outcome import Job, Outcome, attempt, failure
from alpa_cli.corpus.plan import Item
from alpa_cli.corpus.pool import WORKER_DIED
from alpa_cli.errors import AlpaError, SettingsError

CONNECT_SECONDS = 10


def run_on_cluster(job: Job, items: Sequence[Item], address: str) -> Iterator[tuple[int, Outcome]]:
    """Yield (index, outcome) as items finish. Dask itself reassigns a dead worker's items."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise SettingsError(
            "--scheduler needs Dask; install it with: pip install distributed"
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise AlpaError(
            f"no Dask scheduler answers at {address}; check that it runs, and give tcp://HOST:PORT"
        ) from None
    with client:
        placed = [replace(item, path=os.path.abspath(item.path)) for item in items]
        futures = client.map(attempt, [job] * len(items), placed, pure=False)
        indices = {future.key: index for index, future in enumerate(futures)}
        for future in as_completed(futures, loop=client.loop):
            index = indices[future.key]
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = failure(items[index], WORKER_DIED)
            except Exception as error:
                cause = f"the cluster failed ({error!r}); check that it runs this version of alpa"
                outcome = failure(items[index], cause)
            future.release()
            yield index, outcome
