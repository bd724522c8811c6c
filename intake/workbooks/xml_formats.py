"""Surveys .xlsx and .ods workbooks."""

import re
from functools import cached_property
from xml.etree import ElementTree
from zipfile import ZipFile

from muster.intake.workbooks.survey import Contents, Place, Sheet, is_sparse, stray_cell

_CELL = rb'<(?:\w+:)?c (?=[^>]*\br="([A-Z]+)(\d+)")([^>]*)(?<!/)>'
_VALUE = rb"(?:<(?:\w+:)?f\b[^>]*/>|<(?:\w+:)?f\b[^>]*>[^<]*</(?:\w+:)?f>)"
_STORED = rb"\s*(?:<(?:\w+:)?v>([^<]*)<)?"
_SMALL = 2**22  # bytes of a sheet that may be a rate table


def _place(letters: bytes, row: bytes) -> Place:
    return int(row), sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def parts_by_link(package: ZipFile, book: str) -> dict[str, str]:
    """The worksheets' files, by the id through which the workbook links to each."""
    links = ElementTree.fromstring(package.read(f"xl/_rels/{book}.rels"))
    targets = {
        link.get("Id", ""): link.get("Target", "") for link in links if link.get("Type", "").endswith("/worksheet")
    }
    return {key: target[1:] if target.startswith("/") else f"xl/{target}" for key, target in targets.items()}


class Xlsx:
    def __init__(self, package: ZipFile) -> None:
        self._package, book = package, ElementTree.fromstring(package.read("xl/workbook.xml"))
        parts, self._parts, hidden = parts_by_link(package, "workbook.xml"), dict[str, str](), {}
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            if part := next((parts.get(link) for key, link in sheet.items() if key.endswith("}id")), None):
                self._parts[sheet.get("name", "")] = part
                hidden[sheet.get("name", "")] = sheet.get("state", "visible") != "visible"

        def is_set(tag: str, name: str) -> bool:
            return any(element.get(name) in ("1", "true") for element in book.iterfind(f"{{*}}{tag}"))

        self.contents = Contents(hidden, 1904 if is_set("workbookPr", "date1904") else 1900)
        # Some libraries store 0 for every formula, and leave this mark, which Excel takes away.
        self._never_calculated = is_set("calcPr", "fullCalcOnLoad")

    def sheet(self, title: str) -> Sheet:
        xml, found = self._package.read(self._parts[title]), Sheet()
        rows = re.findall(rb'row r="(\d+)"', xml[max(xml.rfind(b'row r="'), 0) :][:40])
        wide = {_place(letters, b"1")[1] + 1 for letters in set(re.findall(rb' r="([A-Z]{2,3})\d', xml))}
        if not rows or is_sparse(int(rows[0]), max(wide, default=26), xml.count(b"v>") // 2 + xml.count(b"is>") // 2):
            found.stray = stray_cell([_place(*at) for *at, _ in re.findall(_CELL + rb"\s*<(?!/)", xml)])
        for first, last in re.findall(rb'mergeCell ref="([A-Z]+\d+):([A-Z]+\d+)"', xml[xml.rfind(b"sheetData") :]):
            start, end = (_place(*re.findall(rb"[A-Z]+|\d+", cell)) for cell in (first, last))
            found.merged.append((start, end))
        for *at, about, value in (
            re.findall(_CELL + rb"\s*" + _VALUE + _STORED, xml) if re.search(rb"f>|<f ", xml) else ()
        ):
            if (not value and b't="str"' not in about) or (value == b"0" and self._never_calculated):
                found.no_value.append(_place(*at))
        if len(xml) < _SMALL:
            cells = re.findall(_CELL, xml) if self._percent_styles else ()
            found.percents = {_place(*at) for *at, about in cells if self._percent_styles.intersection(about.split())}
        return found

    @cached_property
    def _percent_styles(self) -> set[bytes]:
        if "xl/styles.xml" not in self._package.namelist():
            return set()
        styles = ElementTree.fromstring(self._package.read("xl/styles.xml"))
        codes = {form.get("numFmtId"): form.get("formatCode", "") for form in styles.iterfind("{*}numFmts/{*}numFmt")}
        scaling = {"9", "10", *(key for key, code in codes.items() if "%" in re.sub(r'"[^"]*"|[\\_].', "", code))}
        cells = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        return {b's="%d"' % number for number, style in cells if style.get("numFmtId") in scaling}


class Ods:
    def __init__(self, package: ZipFile) -> None:
        root = ElementTree.fromstring(package.read("content.xml"))
        self._tables = {_attributes(table)["name"]: table for table in root.iterfind(".//{*}spreadsheet/{*}table")}
        unseen = {
            _attributes(style).get("name")
            for style in root.iterfind(".//{*}style")
            if any(_attributes(part).get("display") == "false" for part in style)
        }
        self.contents = Contents({name: _attributes(t).get("style-name") in unseen for name, t in self._tables.items()})

    def sheet(self, title: str) -> Sheet:
        found, row, cells = Sheet(), 1, []
        for line in self._tables[title].iterfind(".//{*}table-row"):
            column = 0
            for cell in line:
                about = _attributes(cell)
                down, across = (int(about.get(f"number-{way}-spanned", 1)) - 1 for way in ("rows", "columns"))
                found.merged += [((row, column), (row + down, column + across))] * bool(down or across)
                is_error = "error" in cell.attrib.values()
                found.no_value += [(row, column)] * (is_error or ("formula" in about and not len(cell)))
                column += int(about.get("number-columns-repeated", 1))
                cells += [(row, column - 1)] * bool(len(cell))
            row += int(_attributes(line).get("number-rows-repeated", 1))
        found.stray = stray_cell(cells)
        return found


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.items()}
