"""From a file's bytes to text, whatever its encoding and line ends."""

from __future__ import annotations

import codecs
import logging
import os
import re
import unicodedata
from collections.abc import Container, Iterator
from contextlib import contextmanager

from cbm_pop_planner.formats import code_pages
from cbm_pop_planner.model.errors import InputError, printable, shown

FilePath = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARATION = re.compile(
    rb"#[^\r\n]{0,40}?coding[:=][ \t]*((?:cp|gb|windows-|iso-?8859-)\d+|gbk|shift[-_]jis|big5|euc[-_](?:kr|jp))\b",
    re.IGNORECASE,
)
_EAST_ASIAN = re.compile(rb"gb.*|cp9(?:32|36|49|50)|shift.*|big5|euc.*", re.IGNORECASE)
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


def read_text(path: FilePath, megabytes: int, keys: Container[str] | None = None) -> str:
    """The file's text, with newlines as line ends and no byte-order mark.

    If the caller reads only some `keys` of the top level, an unclear code page under the others is no fault.
    """
    text = _decode(_read_bytes(path, megabytes), path, keys)
    text = _with_newlines(text).lstrip("\ufeff").rstrip("\0\x1a")
    if control := _CONTROL.search(text):
        cause = f"this is not a text file: it has the control character {shown(control[0])}"
        raise InputError(cause, line=text.count("\n", 0, control.start()) + 1)
    if not text or text.isspace():
        raise InputError("the file is empty")
    if text.startswith("```"):
        raise InputError("the file starts with a Markdown fence; delete the lines with ```", line=1)
    # An accent can be stored in two ways. If a file mixes them, names that look the same would differ.
    return text if unicodedata.is_normalized("NFD", text) else unicodedata.normalize("NFC", text)


@contextmanager
def naming_file(path: FilePath) -> Iterator[None]:
    """Make any InputError name the file."""
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, error.place, error.file or os.fspath(path), error.line) from None


def note(path: FilePath | None, sentence: str) -> None:
    """Warn of something in a file that is read all the same."""
    logging.getLogger("cbm_pop_planner").warning(
        "%s", printable(f"{os.fspath(path)}: {sentence}" if path else sentence)
    )


def _read_bytes(path: FilePath, megabytes: int) -> bytes:
    limit = megabytes * 1_000_000
    try:
        with open(path, "rb") as file:
            too_large = os.fstat(file.fileno()).st_size > limit
            data = b"" if too_large else file.read(limit + 1)  # a pipe states no size
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if too_large or len(data) > limit:
        raise InputError(f"the file is larger than the limit of {megabytes} MB")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("this is a workbook or an archive, not text; save a spreadsheet as CSV")
    return data


def _with_newlines(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes, path: FilePath, keys: Container[str] | None) -> str:
    encoding, declared = _wide_encoding(data), _DECLARATION.match(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"the file starts as {encoding.upper()}, but breaks off at byte {error.start}") from None
        return _decode_declared(data, declared[1].decode()) if declared else _decode_western(data, path, keys)
    # A declaration is often left behind when a file is saved as UTF-8, so it counts only where that may be chance.
    if declared and _EAST_ASIAN.fullmatch(declared[1]) and code_pages.may_be_east_asian(data, text):
        return _decode_declared(data, declared[1].decode())
    if not encoding and code_pages.is_utf8_by_chance(data, text):
        cause = "the sheet looks like Chinese or Korean that is not in UTF-8; save it as UTF-8 with a byte-order mark"
        raise InputError(f"{cause}, or start it with a line such as '# coding: gbk' or '# coding: cp949'")
    return text


def _decode_declared(data: bytes, code_page: str) -> str:
    try:
        return data.decode(code_page)
    except (LookupError, UnicodeDecodeError):
        raise InputError(f"the file is not in {code_page}, which it declares", line=1) from None


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if re.match(rb"(?:[^\0]\0){2}", data):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(?:\0[^\0]){2}", data) else None


def _decode_western(data: bytes, path: FilePath, keys: Container[str] | None) -> str:
    """Read what is not UTF-8 as Windows-1252, unless the result shows that it is another code page."""
    text = _with_newlines(data.decode("utf-8", "surrogateescape"))
    western = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
    text = text.translate(western)
    if _CONTROL.search(text.rstrip("\0\x1a")):
        return text
    code_pages.refuse_unless_western(data, text, keys)
    logging.getLogger("cbm_pop_planner").warning("%s is not UTF-8, so it is read as Windows-1252", shown(str(path)))
    return text
