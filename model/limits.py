"""Limits on the size of input, each adjustable through MULTITM_MAX_<NAME> in the environment."""

import os
import sys
from typing import Literal

from multitm.model.errors import InputError, LimitError

LimitName = Literal["bytes", "count", "depth", "digits"]

DEFAULTS: dict[LimitName, int] = {
    "bytes": 2**30,  # of one file, after decompression
    "count": 20_000_000,  # variables, clauses, nodes, links or demands
    "depth": 100,  # of nesting in JSON, XML and GML
    "digits": 100_000,  # of one number, its exponent included
}


def limit(name: LimitName) -> int:
    variable = f"MULTITM_MAX_{name.upper()}"
    setting = os.environ.get(variable)
    if not setting:
        return DEFAULTS[name]
    if not (setting.isascii() and setting.isdigit() and len(setting) < 20):
        raise InputError(f"{variable} must be a whole number, not {setting!r}")
    return int(setting)


def enforce(name: LimitName, amount: int, what: str) -> None:
    """Refuse `amount` if it is past the limit; `what` begins the message, as in "the header declares 9 variables"."""
    if amount > limit(name):
        raise LimitError(f"{what}, past the limit of {limit(name):,} (set MULTITM_MAX_{name.upper()} to raise it)")


def require_memory(needed: int, what: str) -> None:
    """Refuse what needs more bytes than the machine has, or than the process may have."""
    if sys.platform != "win32":
        import resource

        available = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
        if (cap := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            available = min(available, cap)
        if needed > available:
            raise LimitError(
                f"{what} needs about {needed / 1e9:.1f} GB of memory, and there is {available / 1e9:.1f} GB"
            )
