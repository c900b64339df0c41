"""Which code page a file that is not Unicode was saved in.

A list of names is too little for letter statistics alone: they take Muñoz for Polish. So spelling comes first. The
pages in which the fewest words are impossible are kept, and statistics only choose among those.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

WESTERN = "cp1252"

_MOST_WORDS, _LONGEST_WORD = 300, 60
_MOST_MISSPELT = 0.34
_LOWER_CASE = 0.1  # of a misspelling: names have capitals, and one page's capitals are another's small letters
_WORD = re.compile(rb"[^\x00-\x3f]+")  # the second byte of an East Asian character can look like an ASCII letter
_BETWEEN = re.compile(r"[\s@\[-`{-~‘’‚“”„«»–—…•·°±×µ€™®©§№´、。・（），：]+|(?<!\w)[ºª£½]|(?<=[CNmn])[º²³]")  # noqa: RUF001
_PINYIN = re.compile("[A-Za-zāáǎàēéěèêīíǐìōóǒòūúǔùü]+")  # GBK has these beside the Chinese characters
_SELDOM_WESTERN = re.compile(r"[ðþýû]|õ(?!e)|ã(?![oe])|i[æè]\b", re.IGNORECASE)  # but usual in misread text


class Page(NamedTuple):
    name: str
    alphabets: str
    """Each language's letters beyond ASCII, as in a pattern's brackets, with spaces between the languages."""
    latin: bool = False
    everyday: str | None = None
    """A smaller encoding, with only the characters in daily use."""


_WEST = "àâçéèêëîïôùûüÿœ áéíñóúü áâãàçéêíóôõú äöüßé æøåéü åäöéšž àèéìíòóùúïç áéèëïöü áðéíóúýþæö õäöüšž"
_CYRILLIC, _HAN = "\u0430-\u045fґ", "\u4e00-\u9fff"
PAGES = {
    WESTERN: Page("Windows-1252 (Western)", _WEST, latin=True),
    "cp1250": Page(
        "Windows-1250 (Central European)",
        "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž čćđšž áéíóöőúüű ăâîşţ",
        latin=True,
    ),
    "cp1254": Page("Windows-1254 (Turkish)", "çğıİöşüâîû", latin=True),
    "cp1257": Page("Windows-1257 (Baltic)", "āčēģīķļņšūž ąčęėįšųūž õäöüšž", latin=True),
    "cp850": Page("code page 850 (MS-DOS)", _WEST, latin=True),
    "mac_roman": Page("Mac Roman", _WEST, latin=True),
    "cp1251": Page("Windows-1251 (Cyrillic)", _CYRILLIC),
    "koi8_r": Page("KOI8-R (Cyrillic)", _CYRILLIC),
    "cp866": Page("code page 866 (Cyrillic)", _CYRILLIC),
    "cp1253": Page("Windows-1253 (Greek)", "\u0390\u03ac-\u03ce"),
    "cp1255": Page("Windows-1255 (Hebrew)", "\u05d0-\u05f4"),
    "cp1256": Page("Windows-1256 (Arabic)", "\u060c-\u06d2"),
    "cp874": Page("Windows-874 (Thai)", "\u0e01-\u0e4e"),
    "cp932": Page("Shift-JIS (Japanese)", f"\u3005\u3041-\u30ff{_HAN}", everyday="shift_jis"),
    "gb18030": Page("GBK (Chinese)", _HAN, everyday="gb2312"),
    "cp950": Page("Big5 (Chinese)", _HAN),
    "cp949": Page("Windows-949 (Korean)", "\uac00-\ud7a3", everyday="iso2022_kr"),
}


def code_page(data: bytes) -> str | None:
    """One of PAGES, or None when the words make sense in none of them."""
    distinct = dict.fromkeys(word for word in _WORD.findall(data) if not word.isascii())
    words = [word[:_LONGEST_WORD] for word in distinct][:_MOST_WORDS]
    sample = b" ".join(words)
    western = _misspelt(words, WESTERN)
    if not western and not _SELDOM_WESTERN.search(sample.decode(WESTERN)):
        return WESTERN
    misspelt = {encoding: _misspelt(words, encoding) for encoding in PAGES}
    if (fewest := min(misspelt.values())) > _MOST_MISSPELT * len(words):
        return None
    # Of pages that read the file alike, the first stands for all.
    readings = {sample.decode(one, "replace"): one for one in reversed(PAGES) if misspelt[one] == fewest}
    return _likeliest(sample, [one for one in PAGES if one in readings.values()])


def _likeliest(sample: bytes, encodings: Sequence[str]) -> str:
    if len(encodings) == 1:
        return encodings[0]
    for one in ("cp1251", "cp1253"):  # lists are often typed in capitals, which the statistics hardly know
        read = sample.decode(one, "replace")
        in_capitals = one in encodings and any(word.isupper() for word in read.split())
        if in_capitals and _by_statistics(read.title().encode(one, "replace"), encodings) == one:
            return one
    return _by_statistics(sample, encodings)


def _by_statistics(sample: bytes, encodings: Sequence[str]) -> str:
    import chardet  # slow to load, and seldom needed

    found = chardet.detect(sample, include_encodings=encodings, no_match_encoding=encodings[0], compat_names=False)
    return next((one for one in encodings if one.replace("_", "-") == found["encoding"]), encodings[0])


def _misspelt(words: Sequence[bytes], encoding: str) -> float:
    """A Western list may mix its languages. Any other is taken to be in one."""
    page = PAGES[encoding]
    spellings = [re.compile(f"[{'a-z' * page.latin}{letters}]+", re.IGNORECASE) for letters in page.alphabets.split()]
    faults = [[_fault(word.decode(encoding, "replace"), page, one) for one in spellings] for word in words]
    return sum(map(min, faults)) if page.alphabets == _WEST else min(map(sum, zip(*faults, strict=True)))


def _fault(word: str, page: Page, spelling: re.Pattern[str]) -> float:
    fault = 0.0
    for part in (part for part in _BETWEEN.split(word) if not part.isascii()):
        capitals = [letter.isupper() for letter in re.sub("^Ma?c|ß", "", part)]
        if page is PAGES["gb18030"] and _PINYIN.fullmatch(part):
            fault = _LOWER_CASE
            continue
        if (
            not spelling.fullmatch(part)
            or (any(capitals[1:]) and not all(capitals))
            or (page.latin and len(part) > 1 and not any(map(str.isascii, part)))
            or (page.everyday and b"?" in b"".join(one.encode(page.everyday, "replace")[:1] for one in part))
        ):
            return 1
        if part.islower() and not page.latin:
            fault = _LOWER_CASE
    if page.latin and re.search(r"(?i)[a-z][‚„…•™€“”][a-z]", word):  # noqa: RUF001 - another page's letter
        return 1
    return fault
