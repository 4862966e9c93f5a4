"""Work out how a file's bytes stand for letters."""

import codecs
import re

_NOT_ASCII = r"[^\0-\x7f\xa0«»“”„‘’…–—•€]"  # punctuation aside
_RARE_IN_THE_WEST = re.compile(
    rf"({_NOT_ASCII})(?!\1){_NOT_ASCII}{{3}}"  # four in a row
    rf"|(?<![a-zA-Z])(?=[À-ÿ]{{3}})(.)(?!\2)..(?![a-zA-Z])"  # three, with no a to z beside them
    rf"|\ufffd|[ƒ†‡ˆ‰¤¦¨¬¯¸˜]{_NOT_ASCII}|ƒ.ƒ|[a-zA-Z][¡¿¥¶]\w"
)
# Code pages with one byte to a letter; then those with two, each with the bytes of the
# letters in everyday use. Any of the latter can decode the others' text, but into rare letters.
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "koi8_r", "cp1253", "cp1255", "cp1256", "cp874"]
_EVERYDAY = {
    "gb18030": rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]",
    "big5": rb"[\xa1-\xc6].",
    "cp932": rb"[\x81-\x98].",
    "euc_jp": rb"[\xa1-\xa5\xb0-\xcf].",
    "cp949": rb"[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]",
}

STRAY_BYTE = re.compile("[\udc80-\udcff]")  # how Python holds a byte that is not UTF-8
_STRAY_CELL = re.compile('(?<![^\n\t,;"])[^\n\t,;"\udc80-\udcff]*+[\udc80-\udcff][^\n\t,;"]*')


def unicode_encoding(start: bytes) -> str:
    """UTF-32, UTF-16 or UTF-8, from the first bytes."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # UTF-16 without its mark: every other byte of a digit is zero.
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8-sig"


def find_code_page(text: str) -> str:
    """The likeliest code page of text that has stray bytes in it.

    A few labels are little evidence, so text that looks right as Western European is taken for it.
    """
    first = next(STRAY_BYTE.finditer(text)).start()
    words = list(dict.fromkeys(_STRAY_CELL.findall(text[max(0, first - 50) : first + 50_000])))
    rare = sum(bool(_RARE_IN_THE_WEST.search(recoded(word, "cp1252"))) for word in words)
    if rare <= len(words) / 3:
        return "cp1252"
    from charset_normalizer import from_bytes

    # Only the words are shown to it, since thousands of digits would hide them.
    content = " ".join(words).encode("utf-8", "surrogateescape")
    pairs = re.findall(rb"[\x80-\xff].?", content)
    likely = [
        code_page
        for code_page, everyday in _EVERYDAY.items()
        if sum(bool(re.match(everyday, pair)) for pair in pairs) > 0.9 * len(pairs)
    ]
    best = from_bytes(content, cp_isolation=likely + _CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def recoded(text: str, code_page: str) -> str:
    """Text that was read as UTF-8, read again in a code page."""

    def decoded(part: str) -> str:
        return part.encode("utf-8", "surrogateescape").decode(code_page, "replace")

    if code_page == "cp1252":  # only some cells, since such files are often partly UTF-8
        return _STRAY_CELL.sub(lambda cell: decoded(cell[0]), text)
    return decoded(text)
