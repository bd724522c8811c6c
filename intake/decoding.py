"""A text file's bytes as UTF-8 with plain line ends."""

import codecs
import gzip
import io
import re
import zipfile
import zlib
from functools import partial
from pathlib import Path
from stat import S_ISDIR

from muster.intake import limits
from muster.intake.arrival import with_retries
from muster.project.disks import status_of
from muster.project.errors import DataError, Problem

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BLOCK = 2**24


def read_bytes(path: Path, name: str) -> bytes:
    """The file's content, unzipped if it is gzip or a zip of one file."""
    status = with_retries(partial(status_of, path), name)
    if status is None or S_ISDIR(status.st_mode):
        cause = "This is a folder, not a file." if status else "There is no such file."
        raise DataError(Problem(name, cause, "Check its path, which starts from the project's folder."))
    limits.check_bytes(status.st_size, name)
    data = with_retries(path.read_bytes, name)
    if data.startswith(b"PK\x03\x04"):
        return _only_file_in(data, name)
    return _unzipped(path, name) if data.startswith(b"\x1f\x8b") else data


def _only_file_in(data: bytes, name: str) -> bytes:
    """A workbook is a zip too, and is left as it is."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        files = [file for file in archive.infolist() if not (file.is_dir() or file.filename.startswith("__MACOSX/"))]
        if {"[Content_Types].xml", "content.xml"} & set(archive.namelist()):
            return data
        if len(files) != 1:
            raise DataError(
                Problem(name, f"This is a zip of {len(files):,} files.", "Unzip it, and name the one meant.")
            )
        limits.check_bytes(files[0].file_size, name)
        return archive.read(files[0])
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError):
        cause = "This zip or workbook is cut short, damaged or locked with a password."
        raise DataError(Problem(name, cause, "Fetch it again, or save a copy without a password.")) from None


def _unzipped(path: Path, name: str) -> bytes:
    try:
        with gzip.open(path) as stream:
            while stream.read(_BLOCK):  # measured first, so that a file past the limit never fills memory
                limits.check_bytes(stream.tell(), name)
            stream.seek(0)
            return stream.read()
    except (EOFError, gzip.BadGzipFile, zlib.error):
        raise DataError(Problem(name, "This gzip file is cut short or damaged.", "Fetch it again.")) from None


def decode(data: bytes, encoding: str | None, name: str) -> tuple[bytes, str | None]:
    """The text, and a note if its encoding had to be assumed."""
    note = None
    encoding = next((marked for mark, marked in _MARKS if data.startswith(mark)), encoding or _unmarked(data))
    if data.startswith(codecs.BOM_UTF8):
        data, encoding = data.removeprefix(codecs.BOM_UTF8), None
    if encoding is not None or not data.isascii():
        try:
            data = data.decode(encoding or "utf-8").encode()
        except UnicodeError:
            if encoding is not None:
                remedy = "Give the right `encoding` in the layout, or fetch the file again."
                raise DataError(Problem(name, f"The file is not valid {encoding}.", remedy)) from None
            data = data.decode("utf-8", errors="windows-1252").encode()
            note = "It is not UTF-8, so it was read as Windows-1252. For another, set `encoding` in the layout."
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if data.count(b"\x00", 0, 4096) > 16:
        remedy = "Save it as CSV, Excel or Parquet."
        raise DataError(Problem(name, "The file is not text, a workbook or Parquet.", remedy))
    if re.match(rb"(?is)\s*(<(!doctype html|html|table|meta|\?xml)\b|mime-version:)", data[:200]):
        cause = "The file is a web page or XML, whatever its name says."
        raise DataError(Problem(name, cause, "Open it in Excel, and save it as a workbook or as CSV."))
    return data.removesuffix(b"\x1a"), note  # old exports end with Ctrl-Z


def _unmarked(data: bytes) -> str | None:
    """UTF-16 without its mark shows in every other byte's being zero."""
    start = data[:200]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > 0.4 * len(start):
            return encoding
    return None


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    """Reads the bytes that are not UTF-8 as Windows-1252, so that one stray byte spoils nothing else."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("windows-1252", _as_windows)
