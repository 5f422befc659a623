"""The format that a file's name asks for."""

from collections.abc import Sequence
from pathlib import Path

from multitm.formats.files import PathLike, stem
from multitm.model.errors import InputError

FIGURE_FORMATS = ("pdf", "png", "svg")


def format_of(path: PathLike, formats: Sequence[str], default: str | None = None) -> str:
    """The ending before any compression. A name with none, such as "-" or a pipe's, gets the default."""
    endings = Path(path).name[len(stem(path)) :].lower().split(".")[1:]
    if not endings and default:
        return default
    if not endings or endings[0] not in formats:
        raise InputError(f"{path}: the name must end in .{', .'.join(formats[:-1])} or .{formats[-1]}")
    return endings[0]
