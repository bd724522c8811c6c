"""Surveys .xlsb and .xls workbooks. The record numbers are those of Microsoft's [MS-XLSB] and [MS-XLS]."""

import io
from collections.abc import Iterator
from struct import iter_unpack, unpack_from
from zipfile import ZipFile

import olefile

from muster.intake.workbooks.survey import Contents, Sheet, stray_cell
from muster.intake.workbooks.xml_formats import parts_by_link

_ROW, _CELLS, _ERRORS, _PROPERTIES, _SHEET, _MERGE = 0, range(2, 12), (3, 11), 153, 156, 176
_FORMULA, _END, _DATE_MODE, _BOUND_SHEET, _MERGES, _CALCULATED, _BEGIN = 0x06, 0x0A, 0x22, 0x85, 0xE5, 0x1C1, 0x809
_VALUES = (_FORMULA, 0xBD, 0xFD, 0x203, 0x204, 0x205, 0x27E)


class Xlsb:
    def __init__(self, package: ZipFile) -> None:
        self._package, self._parts = package, dict[str, str]()
        parts, hidden, is_1904 = parts_by_link(package, "workbook.bin"), {}, False
        for kind, body in _xlsb_records(package.read("xl/workbook.bin")):
            if kind == _PROPERTIES:
                is_1904 = bool(body[0] & 1)
            elif kind == _SHEET:
                link = _wide_text(body, 8)
                if link in parts:
                    title = _wide_text(body, 12 + 2 * len(link))
                    self._parts[title], hidden[title] = parts[link], bool(body[0])
        self.contents = Contents(hidden, 1904 if is_1904 else 1900)

    def sheet(self, title: str) -> Sheet:
        found, row, cells = Sheet(), 0, []
        for kind, body in _xlsb_records(self._package.read(self._parts[title])):
            if kind == _ROW:
                row = unpack_from("<I", body)[0] + 1
            elif kind in _CELLS:
                cells.append((row, unpack_from("<I", body)[0]))
                found.no_value += cells[-1:] * (kind in _ERRORS)
            elif kind == _MERGE:
                top, bottom, left, right = unpack_from("<4I", body)
                found.merged.append(((top + 1, left), (bottom + 1, right)))
        found.stray = stray_cell(cells)
        return found


def _xlsb_records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Each starts with its kind and its length, in seven bits a byte."""
    at = 0
    while at < len(data):
        numbers = [0, 0]
        for which in (0, 1):
            for shift in (0, 7, 14, 21):
                numbers[which] |= (data[at] & 0x7F) << shift
                at += 1
                if data[at - 1] < 0x80:
                    break
        yield numbers[0], data[at : at + numbers[1]]
        at += numbers[1]


def _wide_text(body: bytes, at: int) -> str:
    return body[at + 4 : at + 4 + 2 * unpack_from("<I", body, at)[0]].decode("utf-16-le", errors="replace")


class Xls:
    def __init__(self, data: bytes) -> None:
        with olefile.OleFileIO(io.BytesIO(data)) as container:
            self._stream: bytes = container.openstream("Workbook" if container.exists("Workbook") else "Book").read()
        records = list(self._records(0))
        is_old = unpack_from("<H", records[0][1])[0] < 0x600  # Excel 95's names have no byte for their encoding
        self._starts, hidden = dict[str, int](), {}
        for body in (body for kind, body in records if kind == _BOUND_SHEET and body[5] == 0):
            text = body[7 if is_old else 8 :]
            title = text.decode("utf-16-le" if not is_old and body[7] & 1 else "latin-1", errors="replace")[: body[6]]
            self._starts[title], hidden[title] = unpack_from("<I", body)[0], bool(body[4] & 3)
        is_1904 = any(kind == _DATE_MODE and body[0] for kind, body in records)
        self.contents = Contents(hidden, 1904 if is_1904 else 1900)
        # A library stores empty text for each formula, and does not say which version of Excel worked it out.
        self._never_calculated = not is_old and all(kind != _CALCULATED for kind, _ in records)

    def sheet(self, title: str) -> Sheet:
        found, cells = Sheet(), []
        for kind, body in self._records(self._starts[title]):
            if kind in _VALUES:
                row, column = unpack_from("<2H", body)
                cells.append((row + 1, column))
                is_blank = kind == _FORMULA and body[6] == 3 and body[12:14] == b"\xff\xff"
                found.no_value += cells[-1:] * (is_blank and self._never_calculated)
            elif kind == _MERGES:
                found.merged += [((a + 1, c), (b + 1, d)) for a, b, c, d in iter_unpack("<4H", body[2:])]
        found.stray = stray_cell(cells)
        return found

    def _records(self, at: int) -> Iterator[tuple[int, bytes]]:
        """Those of one part of the stream. A chart on a sheet is a part within it."""
        depth = 0
        while at + 4 <= len(self._stream):
            kind, length = unpack_from("<2H", self._stream, at)
            depth += (kind == _BEGIN) - (kind == _END)
            if not depth:
                return
            if depth == 1:
                yield kind, self._stream[at + 4 : at + 4 + length]
            at += 4 + length
