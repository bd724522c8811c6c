"""The assumptions that the study proposes, and what each would change."""

from collections.abc import Iterator

from muster.reports.exhibits import Block, Exhibit, Style
from muster.sql.reader import Results


def proposed_assumptions(results: Results) -> Iterator[Block]:
    steps = results.frame("select * from report.proposed_assumptions order by position")
    if steps.is_empty():
        return
    notes = ["These are mechanical proposals for the actuary to judge. The files are in the run's proposed folder."]
    if steps["could_be_chance"].any():
        notes.append(
            "A difference could be chance where the interval on experience holds the target, and the bands show no "
            "significant pattern. The current assumption can then be kept."
        )
    columns: list[tuple[str, Style]] = [("Assumption", "text"), ("Proposal", "text")]
    if steps["aal"].has_nulls():
        changes = steps.filter(is_total=False).select("step", "description")
        yield Exhibit("Proposed assumptions", columns, changes.rows(), notes)
        return
    if (sample_size := steps["sample_size"][0]) is not None:
        notes.append(f"The changes are estimated from a sample of {sample_size:,} members.")
    rows = steps.select("step", "description", "aal", "normal_cost").rows()
    columns += [("Accrued liability", "money"), ("Normal cost", "money")]
    yield Exhibit("Proposed assumptions, and what each changes in turn", columns, rows, notes, totals=[0, -1])
