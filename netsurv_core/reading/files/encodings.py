"""Work out a text file's encoding."""

import codecs
import re
from collections.abc import Iterator

from netsurv_core.errors import InputError
from netsurv_core.phrases import counted, quoted
from netsurv_core.reading.files.source import Source, join_within_budget
from netsurv_core.reading.vocabulary import VALUES, plain
from netsurv_core.settings import MEGABYTE

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_HEAD_BYTES = 4096
_PIECE_BYTES = 4 * MEGABYTE
_REPLACEMENT = "\ufffd"  # What a decoder puts in the place of a byte that it cannot read.

# The likeliest comes first in each list.
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp932", "gbk"]
_CYRILLIC_AND_GREEK = ["cp1251", "cp1253"]
# The two bytes of each script's everyday characters. Korean's lie within those of Chinese.
_EVERYDAY_CHARACTERS = {
    "cp949": rb"[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]",
    "gbk": rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x87-\x98][\x40-\x7e\x80-\xfc]",
}
_NON_ASCII_WORD = rb"[\w\x80-\xff]*[\x80-\xff][\w\x80-\xff]*"
# The second byte of an East Asian character may be any from 0x40 up, so only lower ones end a cell.
_NON_ASCII_CELL = rb"[^\0-\x3f]*[\x80-\xff][^\0-\x3f]*"
_MOST_SAMPLED_CELLS = 2000
_CHAOS_MARGIN = 0.05  # Code pages whose scores for garbled text are this close count as tied.


def to_utf8(source: Source, encoding: str | None) -> tuple[bytes, list[str]]:
    """Return a file's text as UTF-8, and notes on any guess. `encoding` is the user's, if any."""
    encoding = encoding or _utf16_or_utf32(source)
    if encoding:
        return _converted(source, encoding), []
    if _is_utf8(source.data):
        return source.data, []
    if mended := _mend_stray_bytes(source.data):
        return mended
    encoding, notes = likely_encoding(source.data)
    return _converted(source, encoding), notes


def likely_encoding(data: bytes) -> tuple[str, list[str]]:
    """Return UTF-8, or else the likeliest code page with a note that it is a guess."""
    if _is_utf8(data):
        return "utf-8", []
    encoding = _guess_code_page(data)
    note = (
        f"The text is not UTF-8 and is read as {encoding}. If letters look wrong, "
        "name the encoding."
    )
    return encoding, [note]


def _utf16_or_utf32(source: Source) -> str | None:
    """Return the encoding that a byte order mark or zero bytes show, or None if there are none."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if source.data.startswith(mark):
            return encoding
    head = source.data[:_HEAD_BYTES]
    if b"\0" not in head:
        return None
    # In UTF-16, every other byte of Latin text is zero. Zeros in any other pattern are not text.
    if head.count(b"\0") < len(head) / 4 or b"\0\0\0" in head:
        raise InputError(
            f"{quoted(source.name)} is not in a format that can be read. "
            "Save it as CSV, Excel, Stata, SAS, SPSS, R, Parquet or dBase."
        )
    return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    try:
        for _ in _decoded_pieces(data, "utf-8"):
            pass
    except UnicodeDecodeError:
        return False
    return True


def _converted(source: Source, encoding: str) -> bytes:
    """Return the file's text, which is in `encoding`, as UTF-8."""
    try:
        source.data[:_HEAD_BYTES].decode(encoding, "ignore")  # Refuses a codec not meant for text.
        pieces = _decoded_pieces(source.data, encoding)
        return join_within_budget(map(str.encode, pieces), len(source.data))
    except (UnicodeError, LookupError):
        raise InputError(
            f"{quoted(source.name)} cannot be read as {quoted(encoding)} text. "
            "Save it as UTF-8, or name its encoding, such as cp1250.",
            option="encoding",
            example="NAME",
        ) from None


def _decoded_pieces(data: bytes, encoding: str, errors: str = "strict") -> Iterator[str]:
    """Yield the text in pieces, since as one string a file could take four times its size."""
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    for start in range(0, len(data), _PIECE_BYTES):
        end = start + _PIECE_BYTES
        yield decoder.decode(data[start:end], final=end >= len(data))


def _mend_stray_bytes(data: bytes) -> tuple[bytes, list[str]] | None:
    """Return the text with its stray bytes replaced, and a note; or None if it is not UTF-8.

    Text in a code page is seldom valid UTF-8, so text that nearly all is must be UTF-8.
    """
    stray = 0
    non_ascii = 0
    for text in _decoded_pieces(data, "utf-8", "replace"):
        stray += text.count(_REPLACEMENT)
        non_ascii += len(text) - len(text.encode("ascii", "ignore"))
    valid_non_ascii = non_ascii - stray
    if valid_non_ascii == 0 or stray > max(1, valid_non_ascii / 10):
        return None
    pieces = _decoded_pieces(data, "utf-8", "replace")
    mended = join_within_budget(map(str.encode, pieces), len(data))
    line = mended.count(b"\n", 0, mended.index(_REPLACEMENT.encode())) + 1
    note = (
        f"The text is UTF-8 but for {counted(stray, 'stray byte')}, the first on line {line:,}. "
        f"Each is shown as {_REPLACEMENT}."
    )
    return mended, [note]


def _guess_code_page(data: bytes) -> str:
    """Return the likeliest code page, judged on a megabyte from where the text leaves ASCII."""
    first_non_ascii = re.search(rb"[\x80-\xff]", data)
    # A little earlier, to take in the start of that word.
    start = max(first_non_ascii.start() - 100, 0) if first_non_ascii else 0
    window = data[start : start + MEGABYTE]

    cells = sorted(set(re.findall(_NON_ASCII_CELL, window)))[:_MOST_SAMPLED_CELLS]
    # The window may end in the middle of a character.
    whole_cells = [cell for cell in cells if not window.endswith(cell)]
    if encoding := _east_asian_encoding(whole_cells or cells):
        return encoding

    import charset_normalizer  # noqa: PLC0415 - Slow to import, and seldom needed.

    words = b" ".join(sorted(set(re.findall(_NON_ASCII_WORD, window))))
    # No Latin word has four accents in a row.
    candidates = _CYRILLIC_AND_GREEK if re.search(rb"[\xe0-\xff]{4}", words) else _CODE_PAGES
    matches = charset_normalizer.from_bytes(words, cp_isolation=candidates)
    best = matches.best()
    # A few accented words fit several code pages as well; the first is then the likeliest.
    likeliest = candidates[0]
    as_likeliest = [match for match in matches if likeliest in match.could_be_from_charset]
    if best is None or (as_likeliest and as_likeliest[0].chaos <= best.chaos + _CHAOS_MARGIN):
        return likeliest
    return best.encoding


def _east_asian_encoding(cells: list[bytes]) -> str | None:
    """Return the Korean, Chinese or Japanese encoding in which the cells make sense, if any.

    A few labels are too little for statistics, but they keep to everyday characters.
    """
    scores = {}
    for encoding, everyday_pattern in _EVERYDAY_CHARACTERS.items():
        try:
            texts = [cell.decode(encoding) for cell in cells]
        except UnicodeDecodeError:
            continue
        # Lower-case letters count against it: an accent in a Latin word would swallow the letter
        # after it, and leave the rest.
        letters = [letter for letter in "".join(texts) if not letter.isascii() or letter.islower()]
        everyday = sum(
            bool(re.fullmatch(everyday_pattern, letter.encode(encoding))) for letter in letters
        )
        recognised = sum(map(_is_sex_or_status, texts))
        if recognised or everyday > max(0.8 * len(letters), 1):
            scores[encoding] = (recognised, everyday)
    return max(scores, key=lambda encoding: scores[encoding], default=None)


def _is_sex_or_status(text: str) -> bool:
    words = plain(text)
    return any(VALUES[meaning].fullmatch(words) for meaning in ("male", "female", "dead", "alive"))
