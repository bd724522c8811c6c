"""The floor for a whole run: DuckDB loads each census file, as text, into a database file."""

import duckdb
import polars as pl

from benchmarks.sides.stopwatch import Stopwatch, folders

data, out = folders()
files = sorted([*data.glob("processed/*.csv"), *data.glob("raw/*.csv")])
watch, counts = Stopwatch(), []
with watch.timing(), duckdb.connect(out / "text.duckdb") as connection:
    for number, file in enumerate(files):
        # The raw file ends with a line of totals, which has too few columns.
        load = f"create table file_{number} as from read_csv(?, all_varchar = true, ignore_errors = true)"
        [(records,)] = connection.execute(load, [str(file)]).fetchall()
        counts.append({"file": file.relative_to(data).as_posix(), "records": records})
watch.report(pl.DataFrame(counts))
