"""Work out how a file's bytes stand for letters."""

import codecs
import re

_RARE_IN_THE_WEST = re.compile(
    r"[\ufffdƒ†‡ˆ‰¤¦¨¬¯¸˜]"  # signs that Western text seldom has
    r"|([^\0-\x7f])(?!\1)[^\0-\x7f]{2}"  # three letters or signs from outside ASCII in a row
    r"|[a-zA-Z][¡-£¥§©®±¶¹¼-¿÷‹›]\w|[a-zA-Z]³[a-z]"  # a sign in the middle of a word
)
# The code pages that Windows and older Unix systems save in.
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "koi8_r", "cp1253", "cp1255", "cp1256", "cp874"]
_CODE_PAGES += ["gb18030", "big5", "cp932", "euc_jp", "cp949"]
_STRAY_AS_CP1252 = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}

STRAY_BYTE = re.compile("[\udc80-\udcff]")  # how Python holds a byte that is not UTF-8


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
    cells = re.split(r'[\n\t,;"]', text[max(0, first - 20) : first + 50_000])
    words = list(dict.fromkeys(filter(STRAY_BYTE.search, cells)))[:200]
    rare = sum(bool(_RARE_IN_THE_WEST.search(recoded(word, "cp1252"))) for word in words)
    if rare < len(words) / 3:
        return "cp1252"
    from charset_normalizer import from_bytes

    # Only the words are shown to it, since thousands of digits would hide them.
    content = " ".join(words).encode("utf-8", "surrogateescape")
    best = from_bytes(content, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def recoded(text: str, code_page: str) -> str:
    """Text that was read as UTF-8, read again in a code page."""
    if code_page == "cp1252":  # only the stray bytes, since such files are often partly UTF-8
        return text.translate(_STRAY_AS_CP1252)
    return text.encode("utf-8", "surrogateescape").decode(code_page, "replace")
