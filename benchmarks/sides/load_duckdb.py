"""The floor for a whole run: DuckDB loads each census file, as text, into a database file."""

import duckdb
import polars as pl

from benchmarks.sides.stopwatch import Stopwatch, folders

data, out = folders()
files = sorted([*data.glob("processed/*.csv"), *data.glob("raw/*.csv")])
watch, counts = Stopwatch(), []
with watch.timing(), duckdb.connect(out / "text.duckdb") as connection:
    for number, file in enumerate(files):
        # The raw file has two lines of title, and a line of totals with too few columns.
        options = "skip = 2, delim = ',', ignore_errors = true" if file.parent.name == "raw" else "delim = ','"
        load = f"create table file_{number} as from read_csv(?, header = true, all_varchar = true, {options})"
        [(records,)] = connection.execute(load, [str(file)]).fetchall()
        counts.append({"file": file.relative_to(data).as_posix(), "records": records})
watch.report(pl.DataFrame(counts))
