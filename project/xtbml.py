"""XTbML, the format in which the SOA publishes tables of every kind: mortality, improvement, lapses and claims."""

from dataclasses import dataclass
from typing import Literal
from xml.etree import ElementTree

import polars as pl

Use = Literal["mortality", "scale", "rates"]  # `rates` are any other assumption's, or a plan's factors

# ContentType codes. Mortality is of healthy, disabled, insured, annuitant, group or all lives.
_MORTALITY = {"1", "2", "3", "4", "57", "78", "83", "84", "85"}
_SCALE = "22"
_USES: dict[Use, str] = {"mortality": "a mortality table", "scale": "an improvement scale", "rates": "a table of rates"}


@dataclass(frozen=True)
class XtbmlTable:
    description: str
    rows: pl.DataFrame  # `rate`, with the first axis as `age` and any second as `year`
    content_code: str | None
    content: str
    axes: tuple[str, ...]

    def unfit_for(self, use: Use) -> str | None:
        """Why it cannot serve, by what it says of itself. A table that says nothing is taken at the user's word."""
        code = self.content_code
        fits = {"mortality": code in _MORTALITY, "scale": code == _SCALE, "rates": code != _SCALE}
        if code is not None and not fits[use]:
            return f"is of the kind `{self.content}`, and is not {_USES[use]}"
        if self.axes not in ((), ("age",), ("age", "year")):
            return f"goes by {' and '.join(self.axes)}, which cannot be read as age or calendar year"
        return None


def read_xtbml(text: str) -> list[XtbmlTable]:
    """Each table in a document.

    pymort's own reader builds a pandas frame for every age, which takes seconds over the tables that a study ranks.
    """
    try:
        root = ElementTree.fromstring(text)
        tables = [_table(table, root.find("ContentClassification/ContentType")) for table in root.iterfind("Table")]
    except (ElementTree.ParseError, KeyError, ValueError):
        tables = []
    if not tables:
        raise LookupError("This is not XTbML as mort.soa.org publishes it.")
    return tables


def _table(table: ElementTree.Element, content: ElementTree.Element | None) -> XtbmlTable:
    scaling = 10 ** float(table.findtext("MetaData/ScalingFactor") or 0)
    found = [
        (
            {"age": int(axis.attrib["t"]), "year": int(y.attrib["t"])}
            if "t" in axis.attrib
            else {"age": int(y.attrib["t"])}
        )
        | {"rate": float(y.text) / scaling}
        for axis in table.iterfind("Values/Axis")
        for y in axis.iter("Y")
        if y.text
    ]
    return XtbmlTable(
        table.findtext("MetaData/TableDescription") or "",
        pl.DataFrame(found),
        None if content is None else content.get("tc"),
        "" if content is None else (content.text or "").strip(),
        tuple((name.text or "").strip().lower() for name in table.iterfind("MetaData/AxisDef/AxisName")),
    )
