"""Machine code on disk. A file that is stale, damaged, half written or cannot be saved only costs time.

Each kernel has one file for each target. It begins with a checksum of the text that was compiled and of the code that
follows, so it is used only if both are exactly right.
"""

import hashlib
import os
from contextlib import suppress
from pathlib import Path


class CacheEntry:
    def __init__(self, kernel_name: str, target: str, text: str) -> None:
        file_name = f"{kernel_name}.{hashlib.sha256(target.encode()).hexdigest()[:16]}.kernel"
        self._files = [folder / file_name for folder in _folders()]
        self._origin = hashlib.sha256(f"{target}\n{text}".encode()).digest()

    def load(self) -> bytes | None:
        for file in self._files:
            with suppress(OSError):
                content = file.read_bytes()
                code = content[len(self._origin) :]
                if content == self._sealed(code):
                    return code
        return None

    def save(self, code: bytes) -> None:
        for file in self._files:
            with suppress(OSError):
                file.parent.mkdir(parents=True, exist_ok=True)
                file.write_bytes(self._sealed(code))
                return

    def _sealed(self, code: bytes) -> bytes:
        return hashlib.sha256(self._origin + code).digest() + code


def _folders() -> list[Path]:
    """Released versions documented NUMBA_CACHE_DIR, so it is obeyed too."""
    if chosen := os.environ.get("MULTITM_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen)]
    folders = [Path(__file__).parent / "__pycache__"]
    with suppress(RuntimeError):  # a user without a home
        folders.append(Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "multitm")
    return folders
