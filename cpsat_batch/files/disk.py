"""Bytes to and from files, with errors in words and no half-written output."""

import os
import secrets
import stat
from pathlib import Path
from typing import BinaryIO

from cpsat_batch.errors import InputError

MAX_FILE_BYTES = 256 * 2**20
"""Of one input file, and of a workbook once unpacked."""

PathLike = str | os.PathLike[str]


def read_bytes(path: Path) -> bytes:
    """The caller adds the file's name to the error."""
    try:
        with path.open("rb") as file:
            return read_stream(file)
    except OSError as error:
        raise InputError(f"can't read it: {error.strerror}") from None


def read_stream(stream: BinaryIO) -> bytes:
    data = bytearray()
    while chunk := stream.read(2**20):
        data += chunk
        if len(data) > MAX_FILE_BYTES:
            raise InputError(f"it is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB")
    return bytes(data)


def require_writable(path: Path) -> None:
    """Fail now, and not after the work, if `write_bytes` would."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: can't write it: it is a folder")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"{path}: can't write it: it is read-only")
        if not _is_special(path):
            probe = _temporary_beside(path)
            probe.touch(exist_ok=False)
            probe.unlink()
    except OSError as error:
        raise _unwritable(path, error) from None


def write_bytes(path: Path, data: bytes) -> None:
    """Replace the file in one step, keeping its permissions and any link to it."""
    try:
        if _is_special(path):
            path.write_bytes(data)
            return
        temporary = _temporary_beside(path)
        try:
            with temporary.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if path.exists():
                temporary.chmod(stat.S_IMODE(path.stat().st_mode))
            temporary.replace(path.resolve())
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise _unwritable(path, error) from None


def _is_special(path: Path) -> bool:
    """A pipe or a device, which must be written to and not replaced."""
    return path.exists() and not path.is_file()


def _temporary_beside(path: Path) -> Path:
    return path.resolve().with_name(f".cpsat-batch-{secrets.token_hex(6)}.tmp")


def _unwritable(path: Path, error: OSError) -> InputError:
    cause = "its folder doesn't exist" if isinstance(error, FileNotFoundError) else error.strerror
    return InputError(f"{path}: can't write it: {cause}")
