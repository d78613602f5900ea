"""Find the encoding of a file, and decode its bytes into numbered lines."""

import codecs
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from dmcfit.errors import DmcfitError
from dmcfit.networks.messages import LineError
from dmcfit.networks.options import is_text_encoding
from dmcfit.networks.unpack import CHUNK_BYTES

MAX_LINE_CHARACTERS = 16 << 20

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
    codecs.BOM_UTF8: "UTF-8",
}
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{,80}encoding=["']([\w-]+)""")
# UTF-8 among other bytes would spell a name in two ways; a run of high bytes is another script.
_NOT_WESTERN = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\x80-\xff]{4}")
_CONTROL_CHARACTER = re.compile(r"[\x01-\x08\x0e-\x19]")
# Byte-order marks (also inside joined files), zero-width spaces and the DOS end-of-file mark.
_INVISIBLE = re.compile("[\ufeff\u200b\x1a]")


@dataclass(frozen=True)
class Text:
    """Bytes that are known to decode. They stay bytes, which take the least memory."""

    data: bytes
    encoding: str

    def chunks(self) -> Iterator[str]:
        """Yield the text in pieces, with every kind of line end turned into a newline."""
        stream = io.TextIOWrapper(io.BytesIO(self.data), self.encoding)
        for chunk in iter(partial(stream.read, CHUNK_BYTES), ""):
            if "\0" in chunk:
                stream.seek(0)
                line = next(number for number, text in enumerate(stream, 1) if "\0" in text)
                raise LineError(line, "a zero byte; the file is damaged or is not text")
            is_plain = chunk.isascii() and "\x1a" not in chunk
            yield chunk if is_plain else _INVISIBLE.sub("", chunk)

    def pieces(self) -> Iterator[tuple[int, str]]:
        """Yield runs of whole lines, each without its last line end, and their first numbers."""
        number, unfinished = 1, ""
        for chunk in self.chunks():
            # Only a line that began in an earlier chunk can be this long.
            if len(unfinished) + len(chunk.partition("\n")[0]) > MAX_LINE_CHARACTERS:
                raise LineError(number, f"longer than {MAX_LINE_CHARACTERS:,} characters")
            finished, end, unfinished = (unfinished + chunk).rpartition("\n")
            if end:
                yield number, finished
                number += finished.count("\n") + 1
        if unfinished:
            yield number, unfinished

    def lines(self) -> Iterator[tuple[int, str]]:
        """Yield each line, without its end, and its number."""
        for number, piece in self.pieces():
            yield from enumerate(piece.split("\n"), number)


def decode(data: bytes, encoding: str | None, notes: list[str]) -> Text:
    """Find the encoding of `data`, unless it is given, and check that it fits."""
    encoding = encoding or _marked_encoding(data)
    text = Text(data, encoding or "UTF-8")
    fault = _first_fault(text)
    if fault is not None and encoding is None and (legacy := _legacy_encoding(data)):
        text = Text(data, legacy)
        fault = _first_fault(text)
        notes.append(
            f"The text is not UTF-8, so it was read as {text.encoding}; "
            "if names look wrong, give --encoding."
        )
    else:
        notes.append(f"The text is {text.encoding}.")
    if _CONTROL_CHARACTER.search(data[:4096].decode(text.encoding, "ignore")):
        raise DmcfitError(
            "it is neither text nor a binary format that dmcfit reads (a workbook, Parquet, gzip, "
            "bzip2, xz, zip, tar); save it as CSV, or give --encoding if it is text"
        )
    if fault is not None:
        line = data[:fault].decode(text.encoding, "ignore").count("\n") + 1
        fix = "save the file as UTF-8, or give --encoding, such as cp1251 or gbk"
        raise LineError(line, f"not valid {text.encoding}; {fix}")
    return text


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without its mark, UTF-16 shows as a zero byte beside each ASCII character.
    even, odd = data[0:400:2], data[1:400:2]
    for zeros, letters, encoding in ((odd, even, "UTF-16-LE"), (even, odd, "UTF-16-BE")):
        if zeros.count(0) > len(zeros) / 2 > letters.count(0):
            return encoding
    return None


def _legacy_encoding(data: bytes) -> str | None:
    declared = _XML_ENCODING.match(data)
    if declared and is_text_encoding(declared[1].decode()):
        return declared[1].decode()
    if _NOT_WESTERN.search(data):
        return None
    return "Windows-1252" if _first_fault(Text(data, "Windows-1252")) is None else "Latin-1"


def _first_fault(text: Text) -> int | None:
    """Return the offset of the first byte that does not decode."""
    if text.encoding == "UTF-8" and text.data.isascii():
        return None
    decoder = codecs.getincrementaldecoder(text.encoding)()
    for start in range(0, len(text.data), CHUNK_BYTES):
        end = min(start + CHUNK_BYTES, len(text.data))
        try:
            decoder.decode(text.data[start:end], final=end == len(text.data))
        except UnicodeDecodeError as error:
            return end - len(error.object) + error.start
        except UnicodeError:
            return start
    return None
