"""Bytes to text."""

import codecs
import re

from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import Note
from csdweb.files.codes import Code
from csdweb.files.wording import quoted

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_SCRIPTS = ["cp1251", "cp932", "gb18030", "cp949", "cp950", "cp1253", "cp1255", "cp1256", "cp874"]
_SAMPLE = 2**16
_SAMPLE_WORDS = 200
_STRAY_CONTROLS = 8  # more control characters in the sample are no accident


def decode(content: bytes, encoding: str | None, notes: list[Note]) -> str:
    """The text, with "\\n" as its only line end."""
    encoding = encoding or _unicode_form(content)
    if encoding:
        text = _decode_as(content, encoding)
    else:
        try:
            text = content.decode()
        except UnicodeDecodeError:
            text, encoding = _decode_legacy(content)
            remark = (
                f"The file is not valid UTF-8, so it was read as {encoding}; "
                "if names look wrong, choose the encoding."
            )
            notes.append(Note(remark, Code.FORMAT, flag="--encoding"))
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if _is_binary(text[:_SAMPLE]):
        raise InputError("The file is neither text nor a workbook; save the results as CSV or xlsx.")
    if "\0" in text:
        row = text.count("\n", 0, text.index("\0")) + 1
        notes.append(Note(f"Removed stray NUL bytes, the first in row {row}.", Code.FORMAT))
        text = text.replace("\0", "")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _is_binary(sample: str) -> bool:
    """A crash leaves a stretch of NULs in a text, and a C program one after a cell. Neither is that dense."""
    controls = len(re.findall("[\x01-\x08\x0e-\x1a]", sample))
    stretches = len(re.findall("\0+", sample))
    return controls > _STRAY_CONTROLS or stretches > max(_STRAY_CONTROLS, len(sample) / 4)


def _decode_as(content: bytes, encoding: str) -> str:
    try:
        # These transform text rather than encode it, and some take quadratic time.
        if re.search("escape|punycode|idna", codecs.lookup(encoding).name):
            raise LookupError(encoding)
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        row = content.count(b"\n", 0, error.start) + 1
        problem = f"Row {row} is not valid {encoding}"
    except (LookupError, ValueError):
        problem = f"{quoted(encoding)} is not a known encoding"
    raise InputError(f"{problem}; choose another, such as utf-8 or cp1252.", "encoding", flag="--encoding")


def _unicode_form(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Digits and separators are ASCII, so unmarked UTF-16 has a zero in every other byte.
    even, odd = content[0:_SAMPLE:2], content[1:_SAMPLE:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    return None


def _decode_legacy(content: bytes) -> tuple[str, str]:
    text = content.decode(errors="surrogateescape")
    invalid = len(content) - len(text.encode(errors="ignore"))
    valid = len(text) - len(text.encode("ascii", errors="ignore")) - invalid
    if valid > 2 * invalid:
        strays = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
        return text.translate(strays), "UTF-8 with a few cp1252 characters"
    encoding = _code_page(content)
    return content.decode(encoding, errors="replace"), encoding


def _code_page(content: bytes) -> str:
    # Only the words count: among thousands of numbers, a detector finds every code page equally good.
    start = re.search(rb"[\x80-\xff]", content)
    window = content[max(0, start.start() - 100) if start else 0 :][:_SAMPLE]
    words = [word for word in dict.fromkeys(re.split(rb'[,;\t\r\n"]', window)) if not word.isascii()]
    sample = b" ".join(words[:_SAMPLE_WORDS])
    runs = re.findall(rb"[\x80-\xff](?:[\x40-\x7e]?[\x80-\xff])*", sample)
    high = sum(byte > 127 for byte in sample)
    in_words = sum(len(run) for run in runs if len(run) >= 4 and sum(b > 127 for b in run) * 3 > len(run) * 2)
    if in_words * 2 > high:
        from charset_normalizer import from_bytes

        if best := from_bytes(sample, cp_isolation=_OTHER_SCRIPTS, threshold=0.5).best():
            return best.encoding
    # A few accents are too little for statistics. These bytes are signs in cp1252 and letters in cp1250.
    central = rb"[\x8d\x8f\x9d\x9f]|[\xa3\xa5\xaf\xb3\xb9\xbe][a-z]|[a-z][\xb9\xbf]|\x9c[\xe6c]"
    return "cp1250" if re.search(central, sample) else "cp1252"
