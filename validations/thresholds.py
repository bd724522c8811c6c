"""How much that is wrong with the data stops a run, or flags it."""

from typing import Any

from muster.project.model import Project
from muster.project.schema.review import Limit
from muster.validations.catalog import FILE, severities

_NONE = Limit(value=0)
_READING_OF_A_FILE = ("implied_decimals", "day_month_order", "unused_correction")  # these doubt no one record


def limits_in_force(project: Project) -> list[dict[str, object]]:
    """Rows of `validation.limits`."""
    settings, severity = project.validation, severities(project)
    # A record set aside would be missing from the results, and a file that fails its totals may be cut short.
    file_rules = [*(rule.name for rule in FILE), *(own.name for own in settings.expectations), *_READING_OF_A_FILE]
    usual: dict[str, Limit | None] = dict.fromkeys(
        ["set_aside", *(n for n in file_rules if severity[n] == "error")], _NONE
    )
    stops = {name: limit for name, limit in usual.items() if name not in settings.flag_over} | settings.stop_over
    return [
        {"action": action, "measure": measure, "allowed": limit.value, "relative": limit.relative}
        for action, stated in (("stop", stops), ("flag", settings.flag_over))
        for measure, limit in stated.items()
        if limit is not None
    ]


def describe_excess(row: dict[str, Any]) -> str:
    """`row` is one of `validation.thresholds`."""
    what = {"set_aside": "records that cannot be used", "mismatches": "members with a mismatch"}.get(row["measure"])
    what = what or (row["measure"] if row["measure"] in ("errors", "warnings") else f"findings of `{row['measure']}`")
    whose = "the history" if row["source"] == "history" else f"the {row['source']} census of {row['as_of']}"
    return f"In {whose}, the count of {what} is {row['observed']:,}, over the {int(row['allowed']):,} allowed."
