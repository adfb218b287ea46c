"""Which code page some bytes are in, where they may be Chinese, Japanese or Korean.

A table has a few names and no sentences, too little for the libraries that know languages. But each of these code
pages keeps its common characters in one block, and the wrong one scatters a name over the others. So each reading gets
the likelihood of its characters: a block's share of ordinary names, spread evenly over the block.
"""

import math
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

ALPHABETS = tuple(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256))

_BLOCKS: dict[str, tuple[tuple[int, int, float], ...]] = {
    # The first and last code, and the likelihood of each character between them.
    "gbk": ((0xB0A1, 0xD7F9, 0.93 / 3755), (0xD8A1, 0xF7FE, 0.03 / 3008), (0xA1A1, 0xA3FE, 0.03 / 282)),
    "cp932": (
        (0x829F, 0x8396, 0.45 / 170),
        (0x889F, 0x9872, 0.4 / 2965),
        (0x8140, 0x829A, 0.05 / 210),
        (0x989F, 0xEAA4, 0.02 / 3390),
    ),
    "euc_jp": ((0xA4A1, 0xA5F6, 0.45 / 170), (0xB0A1, 0xCFD3, 0.4 / 2965), (0xA1A1, 0xA3FA, 0.05 / 210)),
    "cp950": ((0xA440, 0xC67E, 0.95 / 5401), (0xA140, 0xA343, 0.03 / 320)),
    "cp949": ((0xB0A1, 0xC8FE, 0.95 / 1500), (0xA1A1, 0xA3FE, 0.02 / 282)),
}
_RARE, _ASCII, _LETTER, _SYMBOL = 1e-6, 1 / 40, 1 / 45, 1 / 1000
_SELDOM_MET = {"euc_jp": 0.01, "cp1253": 0.1, "cp1255": 0.1, "cp1256": 0.1}
_USUAL_FINALS = (0, 1, 4, 8, 16, 17, 21)
"""Of the 28 ways in which a Korean syllable may end."""
_SURE = math.log(100)


def likely_code_pages(sample: bytes) -> list[str]:
    """The likeliest first, and then those that can't be ruled out beside it."""
    scores = {}
    for encoding in (*ALPHABETS, *_BLOCKS):
        with suppress(UnicodeError):
            chances = (_in_blocks if encoding in _BLOCKS else _in_alphabet)(sample.decode(encoding), encoding)
            scores[encoding] = sum(map(math.log, chances)) + math.log(_SELDOM_MET.get(encoding, 1))
    ranked = sorted(scores, key=scores.__getitem__, reverse=True)
    return [encoding for encoding in ranked if scores[ranked[0]] - scores[encoding] < _SURE]


def _in_blocks(text: str, encoding: str) -> Iterator[float]:
    for before, character in pairwise(f" {text}"):
        if before.isascii() != character.isascii() and "a" <= min(before, character) <= "z":
            yield 0.1  # in the middle of a Latin word
        yield _ASCII if character.isascii() else _chance_in_blocks(before, character, encoding)


def _chance_in_blocks(before: str, character: str, encoding: str) -> float:
    if character in "ﾞﾟ":  # these marks change the sound of some syllables
        return 0.25 if "ｶ" <= before <= "ﾄ" or "ﾊ" <= before <= "ﾎ" else _RARE
    if _is_narrow_kana(character):
        return (0.8 if _is_narrow_kana(before) else 0.1) / 56
    code = int.from_bytes(character.encode(encoding))
    if encoding in ("gbk", "cp949") and code % 256 < 0xA1:  # later additions
        return _RARE
    chance = next((chance for first, last, chance in _BLOCKS[encoding] if first <= code <= last), _RARE)
    is_odd_syllable = "가" <= character <= "힣" and (ord(character) - ord("가")) % 28 not in _USUAL_FINALS
    return chance / 20 if is_odd_syllable else chance


def _is_narrow_kana(character: str) -> bool:
    return "\uff61" <= character <= "\uff9f"


def _in_alphabet(text: str, encoding: str) -> Iterator[float]:
    for earlier, before, character in zip(f"  {text}", f" {text}", text, strict=False):
        yield _ASCII if character.isascii() else _LETTER if character.isalpha() else _SYMBOL
        if character.isalpha() and character > "\u0370" and character.encode(encoding) < b"\xc0":
            yield 0.1  # a letter of a neighbouring language
        if not (before.isascii() or character.isascii()) and before.isalpha() != character.isalpha():
            yield 0.1  # a sign in a word
        if before.isalpha() and character.isalpha() and not (before + character).isascii():
            scripts = {unicodedata.name(letter).split()[0] for letter in (before, character)}
            if len(scripts) > 1 or (scripts == {"LATIN"} and not (before.isascii() or character.isascii())):
                yield 0.1
            if (before.islower() and character.isupper()) or (
                earlier.isupper() and before.isupper() and character.islower()
            ):
                yield 0.02
