"""Many independent items, on local processes or a Dask cluster, with results that outlive the run.

An item carries all of its input, so workers need no shared disk. Each runs in a child process of its own worker,
so a timeout or a crash costs that item alone.
"""

import json
import logging
import os
import queue
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, Protocol

from multitm.formats.files import PathLike, is_stream, open_output
from multitm.model.errors import InputError
from multitm.runtime.worker import Worker, WorkerDied

Record = dict[str, Any]
_GLANCE = 0.2  # seconds between two looks at what Dask does not announce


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
        for part in worker.results(item.timeout, item.work, *item.arguments):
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
    """Dask cannot stop a running task. It only marks it as cancelled, when its client ends or is lost."""
    from distributed import get_worker

    host, finished = get_worker(), threading.Event()
    task = host.state.tasks[host.get_current_task()]
    worker = _thread.worker = getattr(_thread, "worker", None) or Worker()

    def watch() -> None:
        while not finished.wait(_GLANCE):
            if task.state == "cancelled" or host.status.name in ("closing", "closed"):
                worker.close()
                return

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        return _perform(item, worker)
    finally:
        finished.set()
        watcher.join()
        if worker.closed:
            del _thread.worker


def _probe() -> None:
    """Does nothing, but can be unpickled only where multitm is installed."""


class DaskExecutor:
    """Dask itself runs an item again if its worker is killed."""

    def __init__(self, address: str) -> None:
        self.address = address

    def run(self, items: Iterable[Item]) -> Generator[Record, None, None]:
        keys: dict[Any, str] = {}
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()

        def collect() -> Record:
            future = None
            while future is None:
                with suppress(queue.Empty):
                    future = finished.get(timeout=_GLANCE)
                self._require_scheduler(client)
            key = keys.pop(future)
            try:
                return dict(future.result())
            except Exception as error:  # whatever the cluster does to one item
                self._require_scheduler(client)
                return {"key": key, "failure": "killed", "error": f"{type(error).__name__}: {error}"}

        with self._connected() as client:
            with self._talking_to(client):
                self._require_multitm(client)
                window = max(64, 4 * sum(client.nthreads().values()))
            for item in items:
                with self._talking_to(client):
                    future = client.submit(_perform_on_cluster, item, pure=False)
                    future.add_done_callback(finished.put)
                keys[future] = item.key
                while len(keys) >= window or not finished.empty():
                    yield collect()
            while keys:
                yield collect()

    @contextmanager
    def _connected(self) -> Iterator[Any]:
        try:
            import distributed
        except ImportError:
            raise InputError("--scheduler needs Dask; install multitm with its `dask` extra") from None
        try:
            client = distributed.Client(self.address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {self.address} ({error})") from None
        try:
            yield client
        finally:
            log = logging.getLogger("distributed.client")
            disabled, log.disabled = log.disabled, True  # closing in mid-reconnection logs tracebacks
            try:
                client.close()
            finally:
                log.disabled = disabled

    def _require_multitm(self, client: Any) -> None:
        for place, run in (("the Dask scheduler", client.run_on_scheduler), ("a worker of the cluster", client.run)):
            try:
                run(_probe)
            except Exception as error:  # Dask keeps only the text of a worker's error
                if "multitm" in str(error):  # any other trouble, such as a worker that is leaving, may pass
                    raise InputError(
                        f"{place} at {self.address} cannot load multitm ({error}); "
                        "the scheduler and every worker need this version of it installed"
                    ) from None

    def _require_scheduler(self, client: Any) -> None:
        if client.status != "running" or not client.scheduler_comm or client.scheduler_comm.closed():
            raise InputError(
                f"the Dask scheduler at {self.address} was lost; with --results, a rerun resumes where this one ended"
            ) from None

    @contextmanager
    def _talking_to(self, client: Any) -> Iterator[None]:
        """Dask raises many kinds of error once the scheduler is gone, so we ask the connection instead."""
        try:
            yield
        except Exception:
            self._require_scheduler(client)
            raise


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


@contextmanager
def _appending(path: PathLike) -> Iterator[IO[bytes]]:
    """A torn last line is ended first."""
    with open(path, "a+b") as log:
        if log.tell():
            log.seek(-1, os.SEEK_END)
            log.write(b"" if log.read(1) == b"\n" else b"\n")
        yield log


def run_campaign(
    items: Iterable[Item],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    results: PathLike | None = None,
    store: Callable[[Record], None] = lambda _: None,
    stands: Callable[[Record], bool] = lambda _: True,
) -> Iterator[Record]:
    """Each item's record, from the results file if it is there, and otherwise computed and appended to it.

    `store` may take out of a new record what belongs elsewhere, and `stands` says whether that is still there.
    `results` may also be "-", a pipe or a device, which cannot be read back to resume from.
    """
    executor: Executor = DaskExecutor(scheduler) if scheduler else LocalExecutor(jobs)
    if results and is_stream(results):
        earlier, output = {}, open_output(results)
    else:
        earlier, output = _earlier_records(Path(results)) if results else {}, _appending(results or os.devnull)
    resumed: list[Record] = []

    def remaining() -> Iterator[Item]:
        for item in items:
            if item.key in earlier and stands(earlier[item.key]):
                resumed.append(earlier[item.key])
            else:
                yield item

    with output as log, closing(executor.run(remaining())) as records:
        for record in records:
            store(record)
            log.write(json.dumps(record).encode() + b"\n")
            log.flush()
            while resumed:
                yield resumed.pop()
            yield record
    yield from resumed
