"""The one place that opens files: compression, text encodings, standard streams and atomic writes."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import sys
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any, TypeVar

from multitm.model.errors import InputError
from multitm.model.limits import enforce, limit

T = TypeVar("T")
PathLike = str | os.PathLike[str]

_CHUNK = 1 << 22
_MAGIC = {b"\x1f\x8b": ".gz", b"\xfd7zXZ\x00": ".xz", **{b"BZh%d" % level: ".bz2" for level in range(1, 10)}}
_CODECS: dict[str, Callable[[IO[bytes], str], Any]] = {
    ".gz": lambda stream, mode: gzip.GzipFile("", mode, 6, stream, mtime=0),  # no name or time: reproducible
    ".xz": lzma.LZMAFile,
    ".bz2": lambda stream, mode: bz2.BZ2File(stream, "rb" if mode == "rb" else "wb"),
}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def label(path: PathLike) -> str:
    return "standard input" if os.fspath(path) == "-" else os.fspath(path)


def stem(path: PathLike) -> str:
    """The file's name without its format and compression endings."""
    name = Path(path)
    return "stdin" if os.fspath(path) == "-" else (Path(name.stem) if name.suffix in _CODECS else name).stem


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` in front of the message of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None


def _drain(stream: IO[bytes]) -> bytes:
    data = io.BytesIO()
    while chunk := stream.read(min(_CHUNK, limit("bytes") + 1)):
        data.write(chunk)
        enforce("bytes", data.tell(), "the content has too many bytes")
    return data.getvalue()


def read_bytes(path: PathLike) -> bytes:
    """The content of a file or of "-", decompressed if it begins like gzip, xz or bzip2. Errors name the file."""
    with located(label(path)):
        try:
            with ExitStack() as stack:
                data = _drain(sys.stdin.buffer if os.fspath(path) == "-" else stack.enter_context(open(path, "rb")))
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror or error}") from None
        for magic, suffix in _MAGIC.items():
            if data.startswith(magic):
                try:
                    return _drain(_CODECS[suffix](io.BytesIO(data), "rb"))
                except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                    raise InputError(f"the {suffix} compression is damaged or cut short ({error})") from None
        return data


def decode(data: bytes, fallback: str | None = None) -> str:
    """Text with "\\n" line ends, from UTF-8, -16 or -32. Other bytes are an error, unless there is a `fallback`."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and len(data) > 1 and data[:2].count(0) == 1:  # UTF-16 without its mark
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if fallback is None or encoding != "utf-8":
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"line {line}: the text is not {encoding.upper()}; save the file as UTF-8") from None
        legacy = {0xDC00 + byte: bytes([byte]).decode(fallback, errors="replace") for byte in range(128, 256)}
        text = data.decode(errors="surrogateescape").translate(legacy)  # what is UTF-8 in it stays so
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: PathLike, parse: Callable[[str], T], fallback: str | None = None) -> T:
    """Read, decode and parse a file, with its name in front of any error."""
    data = read_bytes(path)
    with located(label(path)):
        return parse(decode(data, fallback))


@contextmanager
def open_output(path: PathLike) -> Iterator[IO[bytes]]:
    """A stream whose content replaces the file only once it is whole, compressed as the name's ending asks."""
    if os.fspath(path) == "-":
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    target = Path(os.path.realpath(path))
    draft = target.parent / f".multitm-{os.urandom(6).hex()}.tmp"
    try:
        special = os.path.exists(path) and not os.path.isfile(path)  # a pipe or device cannot be replaced
        with open(path if special else draft, "wb") as raw:
            with ExitStack() as stack:
                codec = _CODECS.get(Path(path).suffix)
                yield stack.enter_context(codec(raw, "wb")) if codec else raw
            raw.flush()
            if not special:
                os.fsync(raw.fileno())
        if not special:
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: cannot be written: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def write_text(path: PathLike, pieces: Iterable[str]) -> None:
    """Write UTF-8 atomically."""
    with open_output(path) as stream:
        batch: list[str] = []
        for piece in pieces:
            batch.append(piece)
            if len(batch) == 10_000:
                stream.write("".join(batch).encode(errors="backslashreplace"))
                batch.clear()
        stream.write("".join(batch).encode(errors="backslashreplace"))
