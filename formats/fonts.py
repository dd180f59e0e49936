"""Find a system font for letters that DejaVu lacks, and say which names will not print properly."""

import logging
import re
import threading
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache, lru_cache
from html import escape
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

from formats.words import some_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NO_FONT = (
    "These print as boxes, as no font that Finmark can use has their letters: {}. "
    "Install a TrueType (.ttf) font for their script, and start Finmark again."
)
_NOT_SHAPED = (
    "These may print with their letters reversed, unjoined or misplaced: {}. Check them before "
    "you share the file. The text of a report saved for Word or as a web page is not affected."
)
# Mongolian joins its letters, and Hangul jamo are assembled into syllables. Thai and Lao marks need
# moving only on top of another, or on a tall consonant.
_SHAPED_SEQUENCES = re.compile(
    "[\u1800-\u18af\u1100-\u11ff]"
    "|[\u0e1b\u0e1d\u0e1f\u0e2c\u0e31\u0e34-\u0e37\u0e9b\u0e9d\u0e9f\u0eb1\u0eb4-\u0eb7\u0ebb]"
    "[\u0e31\u0e33-\u0e37\u0e47-\u0e4d\u0eb1\u0eb3-\u0eb7\u0ebb\u0ec8-\u0ecd]"
    "|[\u0e48-\u0e4b\u0ec8-\u0ecb][\u0e33\u0eb3]|[\u0e0d-\u0e10][\u0e38-\u0e3a]"
)
_SIMPLE_MARKS = re.compile("[\u0300-\u036f\u0e00-\u0eff]")  # accents, Thai and Lao
_SANS_SERIF = re.compile("sans|gothic|arial|yahei|meiryo|leelawadee|nirmala|tahoma", re.IGNORECASE)

_unprintable: ContextVar[dict[str, list[str]]] = ContextVar("unprintable")
_search_lock = threading.Lock()


@contextmanager
def font_warnings(tell: Callable[[str], object]) -> Iterator[None]:
    """After the block, call `tell` once if any text that this thread drew will not print properly.

    Outside such a block, as in a script, the warnings are logged.
    """
    names: dict[str, list[str]] = {}
    token = _unprintable.set(names)
    try:
        yield
    finally:
        _unprintable.reset(token)
    if names:
        tell("\n\n".join(_warning(message, each) for message, each in names.items()))


def dejavu_file(font: str) -> Path:
    """Return the file of "DejaVuSans" or "DejaVuSans-Bold", which come with Matplotlib."""
    import matplotlib  # slow to import, as is ReportLab

    return Path(matplotlib.get_data_path(), "fonts/ttf", f"{font}.ttf")


def is_wide(letter: str) -> bool:
    """Return whether a letter fills a square, as in Chinese, Japanese and Korean."""
    return unicodedata.east_asian_width(letter) in "WF"


def font_runs(text: str, *, can_shape: bool = False) -> list[tuple[str | None, str]]:
    """Split text into runs, each with a font that both libraries know, or None for DejaVu.

    Warn of words that no font covers, and of those that need shaping unless the caller `can_shape`.
    """
    if text.isascii():
        return [(None, text)]
    # A Mac's file names hold accents and Hangul in parts. NFC would also replace variants of kanji.
    text = re.sub("[^\uf900-\ufaff]+", lambda part: unicodedata.normalize("NFC", part[0]), text)
    lacking = frozenset(c for c in text if not c.isascii() and ord(c) not in _dejavu_letters())
    with _search_lock:
        fonts = _choose_fonts(lacking) if lacking else {}

    def problem(word: str) -> str | None:
        if any(letter in lacking and letter not in fonts for letter in word):
            return _NO_FONT
        return _NOT_SHAPED if not can_shape and _needs_shaping(word) else None

    for message, words in groupby(re.findall(r"[^ \t\r\n]+", text), problem):
        if message:
            parts = (part.strip(" .:“”") for part in re.split("[,;()]", " ".join(words)))
            found = [part for part in parts if problem(part)]
            if (names := _unprintable.get(None)) is None:
                logging.getLogger(__name__).warning(_warning(message, found))
            else:
                names.setdefault(message, []).extend(found)
    return [(font, "".join(letters)) for font, letters in groupby(text, fonts.get)]


def paragraph_markup(text: str) -> str:
    """Return plain text as the markup of a ReportLab paragraph."""
    return "".join(
        f'<font name="{font}">{escape(run)}</font>' if font else escape(run)
        for font, run in font_runs(text)
    )


def set_fallback_fonts(figure: "Figure") -> None:
    """Give the text of a Matplotlib figure the fonts that it needs."""
    from matplotlib import ft2font
    from matplotlib.text import Text

    can_shape = hasattr(ft2font, "__libraqm_version__")  # from Matplotlib 3.11
    for text in figure.findobj(Text):
        runs = font_runs(text.get_text(), can_shape=can_shape)
        text.set_text("".join(run for _, run in runs))
        if fonts := dict.fromkeys(font for font, _ in runs if font):
            text.set_fontfamily(["DejaVu Sans", *fonts])


def _warning(message: str, names: list[str]) -> str:
    return message.format(some_of([f"“{name[:40]}”" for name in dict.fromkeys(names)], 20))


def _needs_shaping(word: str) -> bool:
    """Return whether a word is wrong if its letters are simply set from left to right."""
    return bool(_SHAPED_SEQUENCES.search(word)) or any(
        unicodedata.bidirectional(letter) in ("R", "AL") or unicodedata.category(letter)[0] == "M"
        for letter in _SIMPLE_MARKS.sub("", word)
    )


@cache
def _dejavu_letters() -> set[int]:
    from matplotlib.ft2font import FT2Font

    plain, bold = (FT2Font(str(dejavu_file(f"DejaVuSans{end}"))) for end in ("", "-Bold"))
    return plain.get_charmap().keys() & bold.get_charmap().keys()


@lru_cache(4096)
def _choose_fonts(letters: frozenset[str]) -> dict[str, str]:
    """Return a font for each letter that has one. As few are used as can be, for an even look."""
    covered = {
        path: found
        for path, codes in _system_fonts().items()
        if (found := {letter for letter in letters if codes >> ord(letter) & 1})
    }
    fonts: dict[str, str] = {}
    for path in sorted(covered, key=lambda path: -len(covered[path])):
        if covered[path] - fonts.keys() and (loaded := _load(path)):
            name, codes = loaded
            fonts = {letter: name for letter in covered[path] if ord(letter) in codes} | fonts
    return fonts


@cache
def _system_fonts() -> dict[str, int]:
    """Return each font's file and, as a bit set, its letters. Plain sans-serif fonts come first."""
    import numpy as np
    from matplotlib.font_manager import findSystemFonts
    from matplotlib.ft2font import FT2Font

    found = []
    for path in findSystemFonts():  # Matplotlib's cached list misses newly installed fonts
        with suppress(OSError, RuntimeError, ValueError, IndexError):  # a damaged font
            font = FT2Font(path)
            # These have a box or a blank for every letter.
            if font.scalable and not re.search("Last ?Resort|Blank", font.family_name):
                has = np.zeros(0x110000, bool)
                has[list(font.get_charmap())] = True
                codes = int.from_bytes(np.packbits(has, bitorder="little").tobytes(), "little")
                is_styled = font.style_name not in ("Regular", "Book", "Roman", "Normal")
                found.append((is_styled, not _SANS_SERIF.search(font.family_name), path, codes))
    return {path: codes for *_, path, codes in sorted(found)}


@cache
def _load(path: str) -> tuple[str, set[int]] | None:
    """Register a font with both libraries, and return its name and letters.

    Return None if a PDF cannot hold it: it has PostScript outlines or pictures for letters, or its
    licence forbids that.
    """
    from matplotlib.font_manager import FontEntry, fontManager
    from matplotlib.ft2font import FT2Font
    from reportlab.pdfbase import pdfmetrics, ttfonts

    name = f"Fallback{path.encode(errors='replace').hex()}"  # safe in markup
    try:
        font = ttfonts.TTFont(name, path)
    except Exception:  # the parser raises errors of many kinds
        return None
    if {"glyf", "sbix", "CBDT", "COLR"} & set(font.face.table) != {"glyf"}:
        return None
    rights = (FT2Font(path).get_sfnt_table("OS/2") or {"fsType": 0})["fsType"]
    if rights & 0xF == 2 or rights & 0x300:  # no embedding, no subsets, or bitmaps only
        return None
    # It would warn of each table that it drops from the font, which no reader of a PDF needs.
    logging.getLogger("fontTools.subset").setLevel(logging.ERROR)
    pdfmetrics.registerFont(font)
    kept: Any = pdfmetrics.getFont(name)  # of two versions of a font, ReportLab keeps the first
    fontManager.ttflist += [
        FontEntry(path, name=name, weight=weight, size="scalable") for weight in (400, 700)
    ]
    return name, set(kept.face.charToGlyph)
