"""An instance's "expect": the verdicts that it must keep getting, as a regression test of the checker."""

import time
from collections.abc import Iterator
from typing import Any

from multitm.checkers.portfolio import verdicts
from multitm.checkers.verdict import Verdict
from multitm.formats.files import located
from multitm.model.errors import InputError
from multitm.model.instance import Instance
from multitm.model.numbers import excerpt
from multitm.model.routing import ROUTING_KINDS, RoutingKind
from multitm.studies.campaign import Record

_EXAMPLE = '{"flow": "feasible"}'


def expectations(expect: Any) -> dict[RoutingKind, str]:
    """The value of an instance's `expect`, checked. It may be empty."""
    if expect is None:
        raise InputError(f'it has no "expect", such as {_EXAMPLE}, so there is nothing to validate')
    with located('"expect"'):
        if not isinstance(expect, dict):
            raise InputError(f"it must be an object such as {_EXAMPLE}, not {excerpt(expect)}")
        for kind, verdict in expect.items():
            if kind not in ROUTING_KINDS:
                raise InputError(f"{excerpt(kind)} is no kind of routing; those are {', '.join(ROUTING_KINDS)}")
            if verdict not in ("feasible", "infeasible"):
                raise InputError(f'"{kind}" must be "feasible" or "infeasible", not {excerpt(verdict)}')
    return expect


def meet(name: str, network: Instance, kind: RoutingKind, expected: str, engine: str) -> Iterator[Record]:
    """The checker's ever better verdicts, each against the expected one."""
    yield {"file": name, "routing": kind, "expected": expected}
    started = time.perf_counter()
    for found in verdicts(network, kind, engine):
        agree = None if found.verdict == "unknown" else found.verdict == expected
        yield {
            "verdict": found.verdict,
            "certified": found.certified,
            "agree": agree,
            "error": None if agree else _complaint(found, kind, expected),
            "seconds": round(time.perf_counter() - started, 3),
        }


def _complaint(found: Verdict, kind: RoutingKind, expected: str) -> str:
    return f"{kind} routing is expected to be {expected}, and the verdict is {found.verdict}: {found.reason}"
