"""Many independent items, on local processes or a Dask cluster, with results that outlive the run.

An item carries all of its input, so workers need no shared disk. Each runs in a child process of its own worker,
so a timeout or a crash costs that item alone.
"""

import json
import os
import queue
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from multitm.checkers.worker import Worker, WorkerDied
from multitm.formats.files import PathLike
from multitm.model.errors import InputError

Record = dict[str, Any]


@dataclass(frozen=True)
class Item:
    """`work(*arguments)` yields parts of the record. `key` must change whenever the input or the settings do."""

    key: str
    work: Callable[..., Iterable[Record]]
    arguments: tuple[Any, ...]
    timeout: float | None = None


class Executor(Protocol):
    def run(self, items: Iterable[Item]) -> Generator[Record, None, None]:
        """Each item's record, as it is finished."""


def _perform(item: Item, worker: Worker) -> Record:
    """What the item had yielded is kept. "failure" is `input`, `timeout`, `killed` or `bug`."""
    record: Record = {"key": item.key}
    try:
        for part in worker.stream(item.timeout, item.work, *item.arguments):
            record |= part
    except TimeoutError:
        record |= {"failure": "timeout", "error": f"the time limit of {item.timeout:g} s ran out"}
    except (InputError, WorkerDied, RuntimeError) as error:
        kind = "input" if isinstance(error, InputError) else "killed" if isinstance(error, WorkerDied) else "bug"
        record |= {"failure": kind, "error": str(error)}
    return record


class LocalExecutor:
    def __init__(self, jobs: int | None = None) -> None:
        self.jobs = jobs or os.cpu_count() or 1

    def run(self, items: Iterable[Item]) -> Generator[Record, None, None]:
        waiting: queue.SimpleQueue[Item | None] = queue.SimpleQueue()
        finished: queue.SimpleQueue[Record | Exception] = queue.SimpleQueue()
        workers: list[Worker] = []

        def serve(worker: Worker) -> None:
            while item := waiting.get():
                try:
                    finished.put(_perform(item, worker))
                except Exception as error:
                    finished.put(error)

        def collect() -> Record:
            if isinstance(result := finished.get(), Exception):
                raise result
            return result

        running = 0
        try:
            for item in items:
                if running == self.jobs:
                    yield collect()
                    running -= 1
                if running == len(workers):
                    workers.append(Worker())
                    threading.Thread(target=serve, args=workers[-1:], daemon=True).start()
                waiting.put(item)
                running += 1
            for _ in range(running):
                yield collect()
        finally:
            for worker in workers:
                worker.close()
                waiting.put(None)


_thread = threading.local()


def _perform_on_cluster(item: Item) -> Record:
    if not hasattr(_thread, "worker"):
        _thread.worker = Worker()
    return _perform(item, _thread.worker)


class DaskExecutor:
    """Dask itself runs an item again if its worker is killed."""

    def __init__(self, address: str) -> None:
        self.address = address

    def run(self, items: Iterable[Item]) -> Generator[Record, None, None]:
        try:
            import distributed
        except ImportError:
            raise InputError("--scheduler needs Dask; install multitm with its `dask` extra") from None
        try:
            client = distributed.Client(self.address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {self.address} ({error})") from None
        keys: dict[Any, str] = {}
        futures = distributed.as_completed(loop=client.loop)

        def collect() -> Record:
            future = next(futures)
            key = keys.pop(future)
            try:
                return dict(future.result())
            except Exception as error:  # whatever the cluster does to one item
                return {"key": key, "failure": "killed", "error": f"{type(error).__name__}: {error}"}

        with client:
            window = max(64, 4 * sum(client.nthreads().values()))
            for item in items:
                future = client.submit(_perform_on_cluster, item, pure=False)
                keys[future] = item.key
                futures.add(future)
                while len(keys) >= window or futures.has_ready():
                    yield collect()
            while keys:
                yield collect()


def _earlier_records(path: Path) -> dict[str, Record]:
    """The results that stand. An item that was cut short is tried again."""
    lines = path.read_bytes().splitlines() if path.exists() else []
    records = {}
    for number, line in enumerate(lines, 1):
        record = None
        with suppress(ValueError, RecursionError):
            record = json.loads(line)
        if isinstance(record, dict) and isinstance(record.get("key"), str):
            if record.get("failure") in (None, "input"):
                records[record["key"]] = record
        elif not b'{"key": "'.startswith(line.strip()[:9]):  # a line of ours may be torn; any other is not ours
            raise InputError(f"{path}: line {number}: this is not a results file, so it is left as it is")
    return records


def run_campaign(
    items: Iterable[Item], *, jobs: int | None = None, scheduler: str | None = None, results: PathLike | None = None
) -> Iterator[Record]:
    """Each item's record, from the results file if it is there, and otherwise computed and appended to it."""
    executor: Executor = DaskExecutor(scheduler) if scheduler else LocalExecutor(jobs)
    earlier = _earlier_records(Path(results)) if results else {}
    resumed: list[Record] = []

    def remaining() -> Iterator[Item]:
        for item in items:
            if item.key in earlier:
                resumed.append(earlier[item.key])
            else:
                yield item

    with open(results or os.devnull, "a+b") as log, closing(executor.run(remaining())) as records:
        if log.tell():
            log.seek(-1, os.SEEK_END)
            log.write(b"" if log.read(1) == b"\n" else b"\n")
        for record in records:
            log.write(json.dumps(record).encode() + b"\n")
            log.flush()
            while resumed:
                yield resumed.pop()
            yield record
    yield from resumed
