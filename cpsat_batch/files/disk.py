"""Bytes to and from files, with errors in words and no half-written output."""

import errno
import io
import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from cpsat_batch.errors import InputError

MAX_FILE_BYTES = 256 * 2**20
"""Of one input file, and of a workbook once unpacked."""

PathLike = str | os.PathLike[str]

_CAUSES: dict[int | None, str] = {errno.ENOENT: "its folder doesn't exist", errno.ELOOP: "its links form a loop"}


class Locked(InputError):
    """The file can't be replaced, though another name in its folder may do."""


def read_bytes(path: Path) -> bytes:
    """The caller adds the file's name to the error."""
    try:
        with path.open("rb") as file:
            return read_stream(file)
    except OSError as error:
        raise InputError(f"can't read it: {error.strerror}") from None


def read_stream(stream: BinaryIO) -> bytes:
    data = io.BytesIO()  # unlike a bytearray, it hands its bytes over without a copy
    while chunk := stream.read(2**20):
        data.write(chunk)
        if data.tell() > MAX_FILE_BYTES:
            raise InputError(f"it is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB")
    return data.getvalue()


def require_writable(path: Path) -> None:
    """Fail now, and not after the work, if `write_bytes` would."""
    with writing(path):
        if (mode := _mode(path)) and stat.S_ISDIR(mode):
            raise InputError(f"{path}: can't write it: it is a folder")
        if mode and not os.access(path, os.W_OK):
            raise InputError(f"{path}: can't write it: it is read-only")
        if not _is_special(mode):
            with _temporary_beside(path) as probe:
                probe.touch(exist_ok=False)
        if mode and not _is_special(mode):
            with _noticing_a_lock(path):
                os.close(os.open(path, os.O_WRONLY))
                path.rename(path)  # on Windows, a program that only reads the file keeps it from being replaced too


def write_bytes(path: Path, data: bytes) -> None:
    """Replace the file in one step, keeping its permissions and any link to it."""
    with writing(path):
        if _is_special(mode := _mode(path)):
            path.write_bytes(data)
            return
        with _temporary_beside(path) as temporary:
            with temporary.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if mode:
                temporary.chmod(stat.S_IMODE(mode))
            with _noticing_a_lock(path):
                temporary.replace(os.path.realpath(path))


@contextmanager
def writing(path: PathLike) -> Iterator[None]:
    """Turn the system's refusal into an `InputError`. Some libraries need the disk just to make a file's bytes."""
    try:
        yield
    except OSError as error:
        cause = _CAUSES.get(error.errno) or error.strerror or error
        if error.errno == errno.ENOENT and Path(os.path.realpath(path)).parent.is_dir():
            cause = error.strerror or error  # such as that there is no room for a temporary file
        raise InputError(f"{path}: can't write it: {cause}") from None


@contextmanager
def _noticing_a_lock(path: Path) -> Iterator[None]:
    """Windows reports a lock as a lack of permission, and a network drive elsewhere as a busy file."""
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.EACCES, errno.EBUSY):
            raise
        cause = "it is locked. If it is open in Excel or another program, close it there"
        raise Locked(f"{path}: can't write it: {cause}") from None


def _mode(path: Path) -> int | None:
    """None for a new file. Unlike `Path.exists`, it doesn't pass over a loop of links."""
    try:
        return path.stat().st_mode
    except FileNotFoundError:
        return None


def _is_special(mode: int | None) -> bool:
    """A pipe or a device, which must be written to and not replaced."""
    return mode is not None and not stat.S_ISREG(mode)


@contextmanager
def _temporary_beside(path: Path) -> Iterator[Path]:
    temporary = Path(os.path.realpath(path)).with_name(f".cpsat-batch-{secrets.token_hex(6)}.tmp")
    try:
        yield temporary
    finally:
        with suppress(OSError):
            temporary.unlink()
