"""Writes a run's public views as files."""

import codecs
from pathlib import Path

import polars as pl

from muster.reports.formulas import FORMULA, NUMBER
from muster.sql.reader import Results
from muster.sql.vocabulary import Problem, ProjectError, make_private, make_private_folder


def export_views(warehouse: Path, folder: Path, form: str) -> list[Path]:
    if form not in ("parquet", "csv"):
        raise ProjectError(Problem("muster export", f"`{form}` is not a format.", "Use `parquet` or `csv`."))
    written = []
    with Results(warehouse) as results:
        for view in results.public_views():
            written.append(file := folder / f"{view}.{form}")
            try:
                make_private_folder(folder)
                _write(results.whole(view), file)
            except OSError as error:
                remedy = "Close any program that has it open, or choose another folder."
                raise ProjectError(Problem(str(file), f"It cannot be written: {error.strerror}.", remedy)) from None
    return written


def _write(rows: pl.DataFrame, file: Path) -> None:
    with file.open("wb") as stream:
        make_private(file)
        if file.suffix == ".parquet":
            rows.write_parquet(stream, compression="snappy")  # which every reader has
            return
        rows = rows.with_columns(pl.col(name).list.join("; ") for name, kind in rows.schema.items() if kind == pl.List)
        text = pl.col(pl.String)
        is_formula = text.str.contains(FORMULA) & ~text.str.contains(NUMBER)
        stream.write(codecs.BOM_UTF8)  # without it, Excel reads the file in the machine's code page
        rows.with_columns(pl.when(is_formula).then(text.str.replace("^", "'")).otherwise(text)).write_csv(stream)
