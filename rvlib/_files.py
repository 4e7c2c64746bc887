"""The cache folder, checksums, and writes that are all or nothing."""

import hashlib
import os
import uuid
from functools import lru_cache
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    """Return ``RVLIB_CACHE`` if it is set, and otherwise the user's cache folder."""
    chosen = os.environ.get("RVLIB_CACHE")
    return Path(chosen).expanduser().absolute() if chosen else platformdirs.user_cache_path("rvlib")


def write_whole(path: Path, content: bytes | str) -> None:
    """Write a file so that a reader sees the old content or the new, never a part."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        partial.write_bytes(content.encode() if isinstance(content, str) else content)
        os.replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def checksum(path: Path) -> str:
    """Return the SHA-256 of a file, or of the names and contents of the files in a folder."""
    if path.is_dir():
        files = sorted(file for file in path.rglob("*") if file.is_file())
        listing = [(file.relative_to(path).as_posix(), checksum(file)) for file in files]
        return hashlib.sha256(repr(listing).encode()).hexdigest()
    status = path.stat()
    if status.st_size < 10_000_000:
        return _hash_file(path)
    return _hash_large_file(path.absolute(), status.st_size, status.st_mtime_ns, status.st_ctime_ns)


def _hash_file(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@lru_cache(maxsize=4096)
def _hash_large_file(path: Path, *version: int) -> str:
    return _hash_file(path)
