"""Writing files so that a failure never damages the one that was there."""

from __future__ import annotations

import errno
import os
import secrets
import shutil
from pathlib import Path

from cbm_pop_planner.formats.text import FilePath
from cbm_pop_planner.model.errors import InputError


def check_writable(path: FilePath) -> None:
    """Raise InputError now if `save` could not write there."""
    try:
        if not _is_stream(path):
            draft = _draft_beside(_target(path))
            draft.touch(exist_ok=False)
            draft.unlink()
    except OSError as error:
        cause = error.strerror if os.path.exists(Path(path).parent) else "its folder does not exist"
        raise InputError(f"cannot be written: {cause}", file=os.fspath(path)) from None


def save(path: FilePath, content: bytes) -> None:
    """Replace the file in one step. Raises OSError, with the file's name."""
    try:
        if _is_stream(path):
            Path(path).write_bytes(content)
        else:
            _replace(_target(path), content)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None


def _is_stream(path: FilePath) -> bool:
    """Whether it is a pipe or a device, such as /dev/stdout, which must be written to and not replaced."""
    return Path(path).is_fifo() or Path(path).is_char_device()


def _target(path: FilePath) -> Path:
    target = Path(os.path.realpath(path))
    if target.is_dir() or os.fspath(path).endswith(os.sep):
        raise OSError(errno.EISDIR, "it is a folder")
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError(errno.EACCES, "it is read-only")
    return target


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".cbm-pop-{secrets.token_hex(6)}.tmp")


def _replace(target: Path, content: bytes) -> None:
    draft = _draft_beside(target)
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
