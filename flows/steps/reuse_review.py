"""The step that takes the last run's data review for this one's, where nothing that it depends on has changed."""

import json
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

import duckdb

from muster.flows.census import StoredCensus, stored_hidden_codes, stored_snapshots
from muster.flows.context import Context
from muster.flows.review_digest import review_digest
from muster.flows.steps.read_inputs import Inputs, name_the_fields, read_assumptions
from muster.intake.arrival import Fingerprint
from muster.intake.codebook import CodeBook
from muster.intake.pseudonyms import Pseudonyms
from muster.project.errors import MusterError, Problems
from muster.project.notices import note
from muster.sql.reader import Results
from muster.validations.reasonableness.unused.review_keys import FileUse

_OF_THE_RUN = ("meta.run", "meta.inputs", "meta.versions")


def reuse_review(context: Context, fingerprints: Sequence[Fingerprint], last: Path) -> Inputs | None:
    """Copies the review into this run's warehouse, which is then whole in itself. None if it must be done again."""
    project, warehouse, problems = context.project, context.warehouse, Problems()
    assumption_sets = read_assumptions(project, problems)
    try:
        problems.raise_any()  # a fresh review lists them with any others
        with Results(last) as results:
            review = results.frame("from meta.review")  # which an earlier release did not write
            snapshots = stored_snapshots(results)
            rare_codes = results.frame("from intake.rare_codes")["code"]
        [(digest, made_by, text)], codes = review.rows(), CodeBook(project, assumption_sets)
        inputs = Inputs(assumption_sets, StoredCensus(warehouse, snapshots), [], codes, Pseudonyms(project, codes), {})
        if digest != review_digest(project, fingerprints, inputs, rare_codes):
            return None
        summary = json.loads(text)
        warehouse.copy_from(last, summary["rows"])
    except (MusterError, duckdb.Error):
        return None
    warehouse.append("meta.review", review)
    codes.shared.update({name: set(shared) for name, shared in summary["shared_codes"].items()})
    hidden = stored_hidden_codes(warehouse)
    inputs = replace(
        inputs,
        files=[
            FileUse(file["layout"], frozenset(file["formats"]), frozenset(file["columns"])) for file in summary["files"]
        ],
        hidden_codes={name: hidden.get(name, []) for name in sorted(codes.fields)},
    )
    name_the_fields(context, inputs)
    unchanged = "The census files, the answers and the settings that govern them are unchanged"
    context.notify([note("data", f"{unchanged}, so the data review is that of run {made_by}.")])
    return inputs


def keep_review(context: Context, fingerprints: Sequence[Fingerprint], inputs: Inputs) -> None:
    """Called when the records have been validated, before any later step has written."""
    warehouse, rare_codes = context.warehouse, inputs.ids.hashed(inputs.codes.rare)
    warehouse.append("intake.rare_codes", rare_codes.to_frame())
    summary = {
        "rows": {table: count for table, count in warehouse.row_counts().items() if table not in _OF_THE_RUN},
        "files": list(map(asdict, inputs.files)),
        "shared_codes": inputs.codes.shared,
    }
    review = {
        "digest": review_digest(context.project, fingerprints, inputs, rare_codes),
        "made_by": warehouse.query("select run_id from meta.run").item(),
        "summary": json.dumps(summary, default=sorted),
    }
    warehouse.append("meta.review", [review])
