"""Matplotlib, set apart from the user's settings. Import this before any part of it."""

import locale
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from multitm.model.errors import InputError

# Our figures need no backend, and one that is not installed would stop the import.
_backend = None if "matplotlib" in sys.modules else os.environ.pop("MPLBACKEND", None)
try:
    import matplotlib
except (OSError, ValueError, locale.Error) as error:
    raise InputError(f"Matplotlib cannot start ({error}); check its matplotlibrc file") from None
finally:
    if _backend is not None:
        os.environ["MPLBACKEND"] = _backend
if _backend:
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = _backend  # for the caller's own plots


@contextmanager
def own_style() -> Iterator[None]:
    """The same figure everywhere. With `text.usetex`, say, a node's name would be run through LaTeX."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "multitm", "pdf.fonttype": 42})
        yield
