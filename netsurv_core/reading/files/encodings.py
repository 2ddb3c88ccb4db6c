"""Work out a text file's encoding."""

import codecs
import re
from collections.abc import Iterator

import charset_normalizer

from netsurv_core.errors import InputError
from netsurv_core.phrases import counted, quoted
from netsurv_core.reading.files.source import Source, gathered
from netsurv_core.reading.vocabulary import VALUES, plain

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PIECE_BYTES = 2**22
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp932", "gbk"]
# The two bytes of each script's everyday characters. Korean's lie within those of Chinese.
_EVERYDAY = {
    "cp949": rb"[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]",
    "gbk": rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x87-\x98][\x40-\x7e\x80-\xfc]",
}


def to_utf8(source: Source, encoding: str | None) -> tuple[bytes, list[str]]:
    data, start, notes = source.data, source.data[:4096], []
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in start:
        if start.count(b"\0") < len(start) / 4 or b"\0\0\0" in start:
            raise InputError(
                f"{quoted(source.name)} is not in a format that can be read. "
                "Save it as CSV, Excel, Stata, SAS, SPSS, R or Parquet."
            )
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if encoding is None:
        try:
            if not data.isascii():
                sum(map(len, _decoded(data, "utf-8")))
        except UnicodeDecodeError:
            if mended := _with_stray_bytes(data):
                return mended
            encoding = _code_page(data)
            notes = [
                f"The text is not UTF-8 and is read as {encoding}. If letters look wrong, "
                "name the encoding."
            ]
        else:
            return data, notes
    try:
        start.decode(encoding, "ignore")  # Refuses a codec that is not for text.
        return gathered(map(str.encode, _decoded(data, encoding)), len(data)), notes
    except (UnicodeError, LookupError):
        raise InputError(
            f"{quoted(source.name)} cannot be read as {quoted(encoding)} text. "
            "Save it as UTF-8, or name its encoding, such as cp1250.",
            option="encoding",
            example="NAME",
        ) from None


def _decoded(data: bytes, encoding: str, errors: str = "strict") -> Iterator[str]:
    """In pieces, since as one string a file could take four times its size."""
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    for start in range(0, len(data), _PIECE_BYTES):
        yield decoder.decode(data[start : start + _PIECE_BYTES], start + _PIECE_BYTES >= len(data))


def _with_stray_bytes(data: bytes) -> tuple[bytes, list[str]] | None:
    """Text in a code page is seldom valid UTF-8, so text that nearly all is must be UTF-8."""
    stray = foreign = 0
    for text in _decoded(data, "utf-8", "replace"):
        stray += text.count("\ufffd")
        foreign += len(text) - len(text.encode("ascii", "ignore"))
    if foreign == stray or stray > max(1, (foreign - stray) / 10):
        return None
    mended = gathered(map(str.encode, _decoded(data, "utf-8", "replace")), len(data))
    line = mended.count(b"\n", 0, mended.index("\ufffd".encode())) + 1
    note = f"The text is UTF-8 but for {counted(stray, 'stray byte')}, the first on line {line:,}."
    return mended, [f"{note} Each is shown as \ufffd."]


def _east_asian(words: list[bytes]) -> str | None:
    """A few labels are too little for statistics, but they keep to everyday characters."""
    scores = {}
    for encoding, everyday in _EVERYDAY.items():
        try:
            texts = [word.decode(encoding) for word in words]
        except UnicodeDecodeError:
            continue
        # An accent in a Latin word would swallow the letter after it, and leave the rest.
        letters = [c for text in texts for c in text if not c.isascii() or c.islower()]
        usual = sum(bool(re.fullmatch(everyday, c.encode(encoding))) for c in letters)
        kinds = ("male", "female", "dead", "alive")
        known = sum(any(VALUES[k].fullmatch(plain(text)) for k in kinds) for text in texts)
        if known or usual > max(0.8 * len(letters), 1):
            scores[encoding] = known, usual
    return max(scores, key=scores.__getitem__, default=None)


def _code_page(data: bytes) -> str:
    start = re.search(rb"[\x80-\xff]", data)
    first = max(start.start() - 100, 0) if start else 0
    window = data[first : first + 2**20]
    sample = b" ".join(sorted(set(re.findall(rb"[\w\x80-\xff]*[\x80-\xff][\w\x80-\xff]*", window))))
    cells = sorted(set(re.findall(rb"[^\0-\x3f]*[\x80-\xff][^\0-\x3f]*", window)))[:2000]
    if encoding := _east_asian([cell for cell in cells if not window.endswith(cell)] or cells):
        return encoding
    # No Latin word has four accents in a row.
    pages = ["cp1251", "cp1253"] if re.search(rb"[\xe0-\xff]{4}", sample) else _CODE_PAGES
    matches = charset_normalizer.from_bytes(sample, cp_isolation=pages)
    best = matches.best()
    # A few accented words fit several code pages as well; the first is then the likeliest.
    usual = [m for m in matches if pages[0] in m.could_be_from_charset]
    if best is None or (usual and usual[0].chaos <= best.chaos + 0.05):
        return pages[0]
    return best.encoding
