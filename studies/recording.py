"""Campaigns whose results may go to a stream, which cannot be read back to resume from."""

import json
from collections.abc import Iterable, Iterator

from multitm.formats.files import PathLike, is_stream, open_output
from multitm.studies.campaign import Item, Record, run_campaign


def run_recorded(
    items: Iterable[Item], *, jobs: int | None, scheduler: str | None, results: PathLike | None
) -> Iterator[Record]:
    """As `run_campaign`, but `results` may also be "-", a pipe or a device."""
    if not (results and is_stream(results)):
        yield from run_campaign(items, jobs=jobs, scheduler=scheduler, results=results)
        return
    with open_output(results) as stream:
        for record in run_campaign(items, jobs=jobs, scheduler=scheduler):
            stream.write(json.dumps(record).encode() + b"\n")
            stream.flush()
            yield record
