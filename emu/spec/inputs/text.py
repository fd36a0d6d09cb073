"""The one place where an input file becomes text."""

import codecs
import gzip
import io
import zlib
from pathlib import Path

from emu.errors import error_at

MEGABYTE = 2**20
LARGEST_MB = 64
_GZIP_MAGIC = b"\x1f\x8b"
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, megabytes: int = LARGEST_MB) -> bytes:
    """Enough of it for `text_in` to tell whether it is too large."""
    try:
        with path.open("rb") as file:
            return file.read(megabytes * MEGABYTE + 1)
    except OSError as error:
        raise error_at(path, None, f"cannot read it ({error.strerror}); check the path") from None


def text_in(data: bytes, path: Path, megabytes: int = LARGEST_MB) -> str:
    """With plain line ends, however it was encoded and even if gzipped."""
    limit = megabytes * MEGABYTE
    try:
        if data.startswith(_GZIP_MAGIC) and len(data) <= limit:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limit + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise error_at(path, None, "the gzip data is damaged; compress the file again") from None
    if len(data) > limit:
        raise error_at(path, None, f"larger than the limit of {megabytes} MB; shorten it")
    text = _decode(data)
    if text is None or "\0" in text:
        raise error_at(path, None, "not a text file; save it as plain UTF-8 text")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _decode(data: bytes) -> str | None:
    encodings = [encoding for mark, encoding in _BYTE_ORDER_MARKS if data.startswith(mark)][:1]
    if not encodings and b"\0" in data[:2]:
        encodings = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    for encoding in encodings or ("utf-8", "cp1252"):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    return None
