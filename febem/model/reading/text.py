"""Text files as editors save them."""

from __future__ import annotations

import codecs
import difflib
import re
import unicodedata
from pathlib import Path

from febem.errors import ModelError, warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    """A file's content, or an error that points to the file that was probably meant."""
    try:
        return path.read_bytes()
    except (OSError, ValueError) as error:
        if isinstance(error, FileNotFoundError):
            raise ModelError(f"{path}: there is no such file. {_nearest_file(path)}") from None
        if isinstance(error, IsADirectoryError | PermissionError) and path.is_dir():
            raise ModelError(f"{path}: this is a folder. Name a file in it.") from None
        raise ModelError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}.") from None


def _nearest_file(path: Path) -> str:
    missing = path.absolute()
    while not missing.parent.exists() and missing.parent != missing:
        missing = missing.parent
    try:
        names = {_folded(entry.name): entry.name for entry in missing.parent.iterdir()}
    except OSError:
        names = {}
    for close in difflib.get_close_matches(_folded(missing.name), names, n=1):
        return f'Did you mean "{Path(names[close]) / path.absolute().relative_to(missing)}"?'
    return f'The folder {missing.parent} holds no "{missing.name}".'


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def wide_encoding(content: bytes) -> str | None:
    """UTF-16 or UTF-32, told by the byte-order mark or else by the zero bytes of plain letters."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:64]
    for zeros, letters, encoding in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        if head[zeros::2].count(0) > max(1, len(head) / 8) and head[letters::2].count(0) < len(head) / 16:
            return encoding
    return None


def decode(content: bytes, source: str) -> str:
    """The text, with line feeds only. What is not Unicode is read as Windows-1252, with a warning."""
    encoding = wide_encoding(content)
    if encoding is not None:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            raise ModelError(f"{source}: this is damaged {encoding.upper()}. Save it as UTF-8.") from None
    else:
        content = content.removeprefix(codecs.BOM_UTF8)
        try:
            text = content.decode()
        except UnicodeDecodeError:
            text = _from_code_page(content, source)
    return re.sub("\r+\n|\r", "\n", text.lstrip("\ufeff")).rstrip("\x1a")


def _from_code_page(content: bytes, source: str) -> str:
    # Byte by byte, since a UTF-8 file may have been added to in another editor.
    text = content.decode(errors="surrogateescape")
    letters = {
        0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
    }
    sample = next(line for line in text.splitlines() if line.translate(letters) != line)
    warn(
        f"{source}: this is not UTF-8, so it was read as Windows-1252 (Western European), which gives "
        f"{sample.translate(letters).strip()[:60]!r}. If that is garbled, save the file as UTF-8."
    )
    return text.translate(letters)
