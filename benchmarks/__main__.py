"""Runs the comparisons, and prints one Markdown table."""

import os
from argparse import ArgumentParser
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import match, orchestration, small, study, valuation, whole
from benchmarks.harness import Bench
from benchmarks.table import Row, markdown

COMPARISONS: dict[str, Callable[[Bench], Iterator[Row]]] = {
    "small": small.compare,
    "match": match.compare,
    "study": study.compare,
    "valuation": valuation.compare,
    "whole": whole.against_loading,
    "scale": whole.against_a_tenth,
    "five-million": whole.under_the_cap,
    "prefect": orchestration.compare,
}


def main() -> None:
    parser = ArgumentParser(prog="make bench ARGS=...", description=__doc__)
    parser.add_argument("--members", type=int, default=1_000_000)
    parser.add_argument("--only", default=",".join(COMPARISONS), help="some of: %(default)s")
    parser.add_argument("--repeat", type=int, default=1, help="run each side this often, and take its fastest")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the generated data here, and reuse it")
    options = parser.parse_args()
    names = options.only.split(",")
    if unknown := [name for name in names if name not in COMPARISONS]:
        parser.error(f"there is no comparison `{unknown[0]}`; choose from {', '.join(COMPARISONS)}")
    if options.members < 1000 or options.repeat < 1:
        parser.error("give at least 1000 members and 1 repeat")

    rows: list[Row] = []
    with TemporaryDirectory(prefix="muster-bench-") as scratch:
        bench = Bench(options.members, (options.keep or Path(scratch)).resolve(), Path(scratch), options.repeat)
        try:
            for name in names:
                rows.extend(COMPARISONS[name](bench))
        finally:  # a late failure does not lose the earlier figures
            if rows:
                print(f"\n{options.members:,} members, {os.cpu_count()} cores.\n\n{markdown(rows)}")


if __name__ == "__main__":
    main()
