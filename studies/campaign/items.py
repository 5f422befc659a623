"""One item of work, and items on this machine's processes.

An item carries all of its input, so workers need no shared disk. Each runs in a child process of its own worker,
so a timeout or a crash costs that item alone.
"""

import os
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

from multitm.model import InputError
from multitm.runtime.worker import Worker, WorkerDied

Record = dict[str, Any]


@dataclass(frozen=True)
class Item:
    """`work(*arguments)` yields parts of the record. `key` must change whenever the input or the settings do."""

    key: str
    work: Callable[..., Iterable[Record]]
    arguments: tuple[Any, ...]
    timeout: float | None = None
    blank: Any = None  # the study's result, before the record is filled in


def perform(item: Item, worker: Worker) -> Record:
    """What the item had yielded is kept. "failure" is `input`, `timeout`, `killed` or `bug`."""
    record: Record = {"key": item.key}
    try:
        for part in worker.results(item.timeout, item.work, *item.arguments):
            record |= part
    except TimeoutError:
        record |= {"failure": "timeout", "error": f"the time limit of {item.timeout:g} s ran out"}
    except (InputError, WorkerDied, RuntimeError) as error:
        kind = "input" if isinstance(error, InputError) else "killed" if isinstance(error, WorkerDied) else "bug"
        record |= {"failure": kind, "error": str(error)}
    return record


def run_locally(items: Iterable[Item], jobs: int | None = None) -> Generator[Record, None, None]:
    """Each item's record, as it is finished."""
    jobs = jobs or os.cpu_count() or 1
    running: dict[Future[Record], Worker] = {}
    with ThreadPoolExecutor(jobs) as threads, ExitStack() as workers:  # closing the workers first frees the threads
        for item in items:
            if len(running) < jobs:
                worker = workers.enter_context(Worker())
            else:
                finished = next(as_completed(running))
                worker = running.pop(finished)
                yield finished.result()
            running[threads.submit(perform, item, worker)] = worker
        for finished in as_completed(running):
            yield finished.result()
