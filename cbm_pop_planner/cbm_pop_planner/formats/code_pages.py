"""Telling a file in an undeclared code page from one that can be read.

Almost any bytes decode as Windows-1252, so the only sign of another code page is that the result is not Western text.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Container, Iterator

from cbm_pop_planner.formats import sheet
from cbm_pop_planner.model.errors import InputError

_EAST_ASIAN = ("gbk", "cp932", "cp949", "cp950")
_COMMENT = re.compile(r"(?m)(^|\s)#.*")
# What other code pages turn into: runs of accents, or signs inside words.
_NOT_WESTERN = re.compile(r"\ufffd|[À-ÿ]{3}|[£¥¯³¹¼¾¿×÷][A-Za-z]{2}(?<=[A-Za-z]...)|[A-Za-z]{2}[£¥¯¹¼¾¿]")

_RARE_IN_UTF8 = re.compile(r"[\u01c0-\u02b8\u02c0-\u02ff\u0460-\u0489\u0500-\u052f]|(?<![^\W\d])[\u0300-\u036f]")

_LOWER, _UPPER = "a-zß-öø-ÿšžœ", "A-ZÀ-ÖØ-ÞŠŽŒŸ"
_LETTER = f"[{_LOWER}{_UPPER}]"
_OTHER = r"[^\x00-\x7f\xa0]"
_WORD = re.compile(f"{_LETTER}+")
_ONE_CASE = re.compile(f"[{_UPPER}]?[{_LOWER}]+|[{_UPPER}ß]+")
_TWO_ACCENTS = re.compile("(?=([^a-z]{2}))")
# The accented letters that stand side by side in Western languages.
_NEIGHBOURS = re.compile(
    "ç[ãõáàóúéüöíâô]|[éèêíóúüöïô]ç|ñ[áéíóúü]|[áéíóú]ñ|[äöü]ß|ß[äöü]|[äö]{2}|üü|õõ|åå|øø|é[éèâï]|ü[éí]|ëë|"
    "[áéíóúýæö][ðþ]|[ðþ][áéíóúýæö]|[áéíäõöü][šž]|[šž][áéíäõöü]|œ[éü]"
)
# Where Western text has its signs. The two bytes of an East Asian character seldom fall into these patterns.
_SIGNS = re.compile(
    "|".join(
        (
            rf"(?<=[A-Za-z0-9])[’´](?=[A-Za-z]{{2}}|[a-z]|[àâéèêîôœÉÈÎ]{_LETTER}|à\b)",  # an apostrophe
            r"[‘‚](?=.{0,200}[’‘](?![A-Za-z]))|[“„](?=.{0,200}[A-Za-z0-9].{0,2}[”“])",  # a quotation opens
            r"«(?=.{0,200}[A-Za-z0-9].{0,2}»)|¿(?=.{0,200}\?)|¡(?=.{0,200}!)",
            rf"(?<=[A-Za-z]{_LETTER})[’‘”“»®´](?!{_OTHER}|[A-Za-z])",  # at the end of a word
            rf"(?<=[A-Za-z][ß-ÿ])[’–—]|(?<=[A-Za-z0-9])[–—·×](?=[A-Z0-9]|{_LETTER}[a-z])",  # between words
            rf"(?<!{_OTHER})[€¢£¥§©®°±²³µ·ºª×«»´½¼¾](?!{_OTHER})",  # no common character starts with these
            rf"(?<!{_OTHER})(?!{_LETTER}){_OTHER}(?!{_OTHER}|[@-\\^-{{~])",  # no second byte follows
            r"[…™\xa0]",
        )
    )
)


def refuse_unless_western(data: bytes, text: str, keys: Container[str] | None) -> None:
    """`text` is the data, read as Windows-1252. `keys` are those that are read at its top level, if not all are."""
    candidates = [name for name in _EAST_ASIAN if _decodes(data, name)]
    line = _first_odd_line(text, keys) if candidates else None
    if line is None and (odd := _NOT_WESTERN.search(_COMMENT.sub(r"\1", text))):
        line = odd.string.count("\n", 0, odd.start()) + 1
    if line is not None:
        examples = " or ".join(f"'# coding: {name}'" for name in (*candidates, "cp1251"))
        cause = "the file is not UTF-8, and its code page cannot be told; save it as UTF-8"
        raise InputError(f"{cause}, or start it with a line that names its code page, such as {examples}", line=line)


def is_utf8_by_chance(data: bytes, text: str) -> bool:
    """Whether a sheet that decodes as UTF-8 is rather Chinese or Korean, whose bytes are often valid there too.

    They then give rare letters, or neighbours from two alphabets.
    """
    if not may_be_east_asian(data, text) or not any(_decodes(data, name) for name in ("gb2312", "euc_kr")):
        return False
    letters = [[unicodedata.name(c, "") for c in run] for run in re.findall(r"[^\x00-\xbf×÷]+", text)]
    alphabets = ({name.partition(" ")[0] for name in names} - {"COMBINING"} for names in letters)
    odd = _RARE_IN_UTF8.search(text) or any(len(found) > 1 or "" in found for found in alphabets)
    return bool(odd and sheet.find_header(text))


def may_be_east_asian(data: bytes, text: str) -> bool:
    """`text` is the data, read as UTF-8. East Asian text that is really in UTF-8 has characters of three bytes."""
    return not data.isascii() and not re.search("[^\0-\u07ff]", text)


def _decodes(data: bytes, code_page: str) -> bool:
    try:
        data.decode(code_page)
    except UnicodeDecodeError:
        return False
    return True


def _first_odd_line(text: str, keys: Container[str] | None) -> int | None:
    return next((line for line, part in _used_parts(text, keys) if not part.isascii() and not _is_western(part)), None)


def _used_parts(text: str, keys: Container[str] | None) -> list[tuple[int, str]]:
    """With their lines. Comments, ignored keys, and a sheet's title and notes are not read, so they are left out."""
    if (header := sheet.find_header(text)) is None:
        return list(_lines_under(keys, _COMMENT.sub(r"\1", text)))
    try:
        return [(line, cell) for line, cells in sheet.used_cells(text, header) for cell in cells]
    except InputError:
        return list(enumerate(text.split("\n"), 1))


def _lines_under(keys: Container[str] | None, text: str) -> Iterator[tuple[int, str]]:
    used, has_aliases = True, "*" in text  # an alias can bring text from under any key
    for number, line in enumerate(text.split("\n"), 1):
        if top := re.match(r"(\w[\w-]*) *:", line):
            used = has_aliases or (not top[1].lower().startswith("x-") if keys is None else top[1].lower() in keys)
        if used:
            yield number, line


def _is_western(text: str) -> bool:
    text = _SIGNS.sub(" ", text)
    return _WORD.sub("", text).isascii() and all(word.isascii() or _is_word(word) for word in _WORD.findall(text))


def _is_word(word: str) -> bool:
    pairs = _TWO_ACCENTS.findall(word.lower())
    if word.lower() in ("çà", "þá", "þú", "þó", "öö") or not (pairs or re.search("[ŠŽŒŸšžœ]", word)):
        return True
    has_case = len(word) > 2 and re.search("[A-Za-z]", word) and any(map(_ONE_CASE.fullmatch, _humps(word)))
    return bool(has_case) and all(map(_NEIGHBOURS.fullmatch, pairs))


def _humps(word: str) -> list[str]:
    """The parts of a word in camel case that have accents."""
    return [part for part in re.split("(?<=[a-z])(?=[A-Z])", word) if not part.isascii()]
