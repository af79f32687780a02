"""Whether a file that is not UTF-8 may be read as Windows-1252.

Almost any bytes decode in that code page, so the only sign of another is that the result is not Western text.
"""

from __future__ import annotations

import re

from cbm_pop_planner.formats import sheet
from cbm_pop_planner.model.errors import InputError

_EAST_ASIAN = ("gbk", "cp932", "cp949", "cp950")
_COMMENT = re.compile(r"(?m)(^|\s)#.*")
# What other code pages turn into: runs of accents, or signs inside words.
_NOT_WESTERN = re.compile(r"\ufffd|[À-ÿ]{3}|[£¥¯³¹¼¾¿×÷][A-Za-z]{2}(?<=[A-Za-z]...)|[A-Za-z]{2}[£¥¯¹¼¾¿]")

_LOWER, _UPPER = "a-zß-öø-ÿšžœ", "A-ZÀ-ÖØ-ÞŠŽŒŸ"
_LETTER = f"[{_LOWER}{_UPPER}]"
_WORD = re.compile(f"{_LETTER}+")
_CAPITALISED = f"(?:[A-Z]|[À-ÖØ-ÞŠŽŒŸ](?=[{_LOWER}]{{2}}))[{_LOWER}]*"
_CASES = re.compile(f"[{_LOWER}]+|[{_UPPER}ß]+|(?:[a-z][{_LOWER}]*)?(?:{_CAPITALISED})+|[ÅÉÖØÆÍ][a-z]")
_TWO_ACCENTS = re.compile("(?=([^a-z]{2}))")
# The accented letters that stand side by side in Western languages.
_NEIGHBOURS = re.compile(
    "ç[ãõáàóúéüöíâô]|[éèêíóúüöïô]ç|ñ[áéíóúü]|[áéíóú]ñ|[äöü]ß|[äö]{2}|üü|õõ|åå|øø|é[éèâï]|ü[éí]|ëë|[áéíóúýæö][ðþ]|[ðþ][áéíóúýæö]|"
    "[áéíäõöü][šž]|[šž][áéíäõöü]|œ[éü]"
)
# Where Western text has its signs. An East Asian character's two bytes seldom fall into these patterns.
_SIGNS = re.compile(
    "|".join(
        (
            rf"(?<=[A-Za-z0-9])[’´](?={_LETTER})|(?<=[a-z][ß-ÿ])[’´…–—]",
            r"[‘‚](?=[^\n]*[a-z]{2}[^\n]*[’‘])|[“„](?=[^\n]*[A-Za-z0-9][^\n]*[”“])|«(?=[^\n]*[A-Za-z0-9][^\n]*»)",
            r"¿(?=[^\n]*\?)|¡(?=[^\n]*!)",
            rf"(?<=[A-Za-z]{_LETTER})[’‘”“»…®™](?![^\x00-\x7f])(?![A-Za-z])",
            rf"(?<=[A-Za-z0-9])[–—…·×](?=[A-Za-z0-9]|{_LETTER}[a-z])",
            r"(?<![^\x00-\x7f\xa0])[^\x00-\x7f](?![@-Z_-z\\^{~\[]|[^\x00-\x7f\xa0])(?<!" + _LETTER + ")",
            r"(?<![^\x00-\x7f\xa0])[€¢£¥§©®°±²³µ·ºª×Ø](?![^\x00-\x7f\xa0])",
            r"(?<![^\x00-\x7f])\xa0|\xa0(?=[\x00-\x7f])(?<=[a-z][ß-ÿ].)|(?<=«)\xa0",
        )
    )
)


def refuse_unless_western(data: bytes, text: str) -> None:
    """`text` is the data, read as Windows-1252."""
    candidates = [name for name in _EAST_ASIAN if _decodes(data, name)]
    line = _first_odd_line(text) if candidates else None
    if line is None and (odd := _NOT_WESTERN.search(_COMMENT.sub(r"\1", text))):
        line = odd.string.count("\n", 0, odd.start()) + 1
    if line is not None:
        examples = " or ".join(f"'# coding: {name}'" for name in (*candidates, "cp1251"))
        cause = "the file is not UTF-8, and its code page cannot be told; save it as UTF-8"
        raise InputError(f"{cause}, or start it with a line that names its code page, such as {examples}", line=line)


def _decodes(data: bytes, code_page: str) -> bool:
    try:
        data.decode(code_page)
    except UnicodeDecodeError:
        return False
    return True


def _first_odd_line(text: str) -> int | None:
    return next((line for line, part in _used_parts(text) if not part.isascii() and not _is_western(part)), None)


def _used_parts(text: str) -> list[tuple[int, str]]:
    """With their lines. Comments, and a sheet's title and notes, are never read, so no garbling of theirs matters."""
    if (header := sheet.find_header(text)) is None:
        return list(enumerate(_COMMENT.sub(r"\1", text).split("\n"), 1))
    try:
        return [(line, cell) for line, cells in sheet.used_cells(text, header) for cell in cells]
    except InputError:
        return list(enumerate(text.split("\n"), 1))


def _is_western(text: str) -> bool:
    text = _SIGNS.sub(" ", text[:2000])
    return _WORD.sub("", text).isascii() and all(word.isascii() or _is_word(word) for word in _WORD.findall(text))


def _is_word(word: str) -> bool:
    if len(word) == 1 or word.lower() in ("çà", "þá", "þú", "þó", "öö", "áð"):
        return True
    if len(word) == 2 and word[0] in "ŠŽŒŸšžœ":
        return False
    pairs = _TWO_ACCENTS.findall(word.lower())
    return bool(re.search("[A-Za-z]", word) and _CASES.fullmatch(word)) and all(map(_NEIGHBOURS.fullmatch, pairs))
