"""From the file as received to valuation data, by the project's named steps, with every change logged."""

from dataclasses import dataclass, field
from datetime import date

import polars as pl

from muster.intake.answers import read_answers
from muster.intake.columns import parse_plain
from muster.intake.corrections import Correction, read_corrections
from muster.intake.grid import as_text
from muster.intake.pseudonyms import Pseudonyms
from muster.intake.remarks import refuse_remarks
from muster.intake.snapshots import ParsedSnapshot, Reader
from muster.project.calendar import add_years
from muster.project.counts import count_column, counts_of
from muster.project.errors import DataError, Problem, ProjectError, suggest
from muster.project.fields import CENSUS_FIELDS, MEMBER_COUNT, Field, statuses
from muster.project.findings import all_findings, findings
from muster.project.questions import CLEAR
from muster.project.records import DTYPES
from muster.project.rules.context import RuleContext
from muster.project.rules.parsing import Rule
from muster.project.schema.review import Adjustment, Annualize, Filling, Merge
from muster.project.sums import mean, summed

LOG = pl.Schema(
    {"step": pl.Int64, "row": pl.Int64}
    | dict.fromkeys(
        ("file", "member_id", "record_key", "status", "rule", "action", "field", "before", "after"), pl.String
    )
)
ANSWERS = "answered data questions"
_MUST_AGREE = ("status", "birth_date", "sex", "service", "salary", "contribution_balance", "annual_benefit")
_IDENTITY = ("row_id", "file", "row", "record_key")


@dataclass
class Adjuster:
    """One snapshot on its way through the adjustments."""

    reader: Reader
    as_of: date
    source: str
    rows: pl.DataFrame
    findings: pl.DataFrame  # from reading, less those that a change has settled
    logs: list[pl.DataFrame] = field(default_factory=list)
    _step: tuple[int, str, str] = (0, "", "")

    @classmethod
    def start(cls, reader: Reader, snapshot: ParsedSnapshot) -> "Adjuster":
        return cls(reader, snapshot.as_of, snapshot.source, snapshot.rows, snapshot.findings)

    @property
    def log(self) -> pl.DataFrame:
        return pl.concat([LOG.to_frame(), *self.logs])

    def answer(self, answers: list[Correction]) -> None:
        """Answers put the file right, so they come before the project's own steps."""
        self._step = (0, ANSWERS, "corrections")
        self._correct(answers)

    def apply(self, number: int, step: Adjustment) -> None:
        self._step = (number, step.name, step.action)
        chosen = pl.Series(self._cases().flags(step.when, if_empty=False))
        # As in SQL, every rule of a `set` reads the record as it was; each `derive` can use the one before.
        for name, values in [(name, self._result(name, rule, chosen)) for name, rule in step.set.items()]:
            if name not in (*self.rows.columns, *CENSUS_FIELDS, *self.reader.project.field_kinds):
                remedy = f"{suggest(name, self.rows.columns[3:])} A new field is made with `derive`."
                raise ProjectError(Problem(step.set[name].place, f"There is no field `{name}` to set.", remedy))
            self._change(name, chosen, values)
        for name, rule in step.derive.items():
            self._change(name, chosen, self._result(name, rule, chosen))
        for name, filling in step.fill.items():
            self._fill(name, filling, chosen)
        if step.annualize:
            self._annualize(step.annualize, chosen)
        if step.exclude:
            self._record(self.rows.filter(chosen))
            self._keep(~chosen)
        if step.merge:
            self._merge(step.merge, chosen)
        if step.add:
            added = self.reader.snapshot(self.as_of, self.source, [step.add])
            self._add(added.rows)
            self.findings = all_findings([self.findings, added.findings])
        if step.corrections:
            project, name = self.reader.project, step.corrections
            answers = read_answers(project, project.path(name), name)
            self._correct(answers.corrections if answers else read_corrections(project, name, self.source))

    def _cases(self) -> RuleContext:
        return RuleContext.of(self.rows, self.as_of)

    def _column(self, name: str) -> pl.Series:
        if name in self.rows.columns:
            return self.rows[name]
        return pl.repeat(None, self.rows.height, dtype=DTYPES[self.reader.project.field(name).kind], eager=True)

    def _result(self, name: str, rule: Rule, chosen: pl.Series) -> pl.Series:
        """The rule's value as the field's kind, for the chosen rows alone: it may fail on the others."""
        kind = self.reader.project.field(name)
        cases = self._cases().where(chosen.to_numpy())
        # `fill: {sex: F}` means the code, where no field has that name.
        bare = rule.text in kind.codes or (kind.kind == "text" and rule.constant is not None)
        bare |= kind.kind == "date" and _is_date(rule.text)
        result = pl.repeat(rule.text, len(cases), eager=True) if bare else cases.evaluate(rule)
        parsed = parse_plain(kind, result, self.as_of)
        if (lost := parsed.values.is_null() & result.is_not_null()).any():
            cause = f"The rule `{rule}` gives a value that `{name}` cannot hold for {cases.place(lost.arg_true()[0])}."
            raise ProjectError(Problem(rule.place, cause, "Check its type, and look for a division by zero."))
        return self._column(name).clone().scatter(chosen.arg_true(), parsed.values)

    def _change(self, name: str, chosen: pl.Series, values: pl.Series, *, settles: bool = True) -> None:
        before = self._column(name)
        after = values.zip_with(chosen, before).alias(name)
        changed = after.ne_missing(before)
        if settles:  # an unreadable cell stays an error until it has been given a value, or cleared on purpose
            given = chosen if self._step[2] == "corrections" else changed
            settled = pl.col("row_id").is_in(self.rows["row_id"].filter(given).implode()) & (pl.col("field") == name)
            unread = self.findings.filter(settled, pl.col("rule").str.contains("^(unreadable|unknown)_"))["row_id"]
            changed |= self.rows["row_id"].is_in(unread.implode())
            self.findings = self.findings.filter(~settled.fill_null(False))
        texts = as_text(pl.DataFrame({"before": before, "after": after}).filter(changed))
        self._record(self.rows.filter(changed).with_columns(*texts, field=pl.lit(name)))
        self.rows = self.rows.with_columns(after)
        if name in self.reader.project.count_fields:
            self.rows = self.rows.with_columns(after.zip_with(changed, self.rows[MEMBER_COUNT]).alias(MEMBER_COUNT))
        if name in ("member_id", *self.reader.project.key_fields):
            self.rows = self.reader.keyed(self.rows)

    def _add(self, rows: pl.DataFrame) -> None:
        self._record(rows, "add")
        self.rows = pl.concat([self.rows, rows], how="diagonal")

    def _record(self, rows: pl.DataFrame, action: str | None = None) -> None:
        number, name, usual = self._step
        rows = rows.with_columns(step=number, rule=pl.lit(name), action=pl.lit(action or usual))
        absent = (pl.lit(None).alias(column) for column in LOG if column not in rows.columns)
        self.logs.append(rows.with_columns(absent).select(LOG.names()).cast(LOG))

    def _keep(self, kept: pl.Series) -> None:
        gone = self.rows["row_id"].filter(~kept).implode()
        self.findings = self.findings.filter(~pl.col("row_id").is_in(gone).fill_null(False))
        self.rows = self.rows.filter(kept)

    def _fill(self, name: str, filling: Filling, chosen: pl.Series) -> None:
        values = self._column(name)
        empty = chosen & values.is_null()
        if filling.rule is not None:
            self._change(name, empty, self._result(name, filling.rule, empty))
            return
        rules = filling.average_by or []
        if values.dtype == pl.String:
            raise ProjectError(Problem(rules[0].place, f"`{name}` is text, and has no average.", "Give a rule."))
        groups = [self._cases().evaluate(rule).alias(f"group {i}") for i, rule in enumerate(rules)]
        known = pl.DataFrame([*groups, values.to_physical().alias("any")]).with_columns(
            chosen=pl.when(chosen).then("any"), members=counts_of(self.rows)
        )
        # The chosen records' own values come first, but `when` may have chosen only empty ones.
        levels = [
            [pl.col(group.name) for group in groups[:count]] or [pl.lit(0)] for count in range(len(groups), -1, -1)
        ]
        means = [mean(pl.col(pool), pl.col("members")).over(level) for pool in ("chosen", "any") for level in levels]
        average = known.select(pl.coalesce(means)).to_series()
        average = average.round().cast(pl.Int32).cast(pl.Date) if values.dtype == pl.Date else average
        self._change(name, empty, self._in_cents(name, average))

    def _share(self, rule: Rule, chosen: pl.Series) -> pl.Series:
        result = self._cases().evaluate(rule)
        share = parse_plain(Field("share", "share"), result, self.as_of).values
        if (wrong := chosen & result.is_not_null() & ~share.is_between(0, 1, closed="right").fill_null(False)).any():
            cause = f"`{rule}` ({rule.place}) must be a share above 0 and at most 1."
            raise DataError(Problem(self._cases().place(wrong.arg_true()[0]), cause, "Mend it, or add a `when`."))
        return share

    def _annualize(self, how: Annualize, chosen: pl.Series) -> None:
        if self._column(how.field).dtype != pl.Float64:
            raise ProjectError(
                Problem("muster.yml", f"`{self._step[1]}` annualizes `{how.field}`, which is not a number.")
            )
        if how.worked is not None:
            worked = self._share(how.worked, chosen)
        elif "hire_date" in self.rows.columns:
            days = (self.as_of - self.rows["hire_date"]).dt.total_days() + 1
            worked = days.set((days <= 0).fill_null(False), None) / (self.as_of - add_years(self.as_of, -1)).days
        elif how.full_time_share is None:
            cause = f"`{self._step[1]}` needs `hire_date` to know how much of the year was worked."
            raise DataError(Problem(self.rows["file"][0], cause, "Map that column, or give `worked`."))
        else:
            worked = pl.repeat(1.0, self.rows.height, eager=True)
        share = worked.clip(how.at_least, 1).fill_null(1)
        if how.full_time_share is not None:
            share *= self._share(how.full_time_share, chosen).fill_null(1)
        self._change(how.field, chosen & (share < 1), self._in_cents(how.field, self._column(how.field) / share))

    def _in_cents(self, name: str, values: pl.Series) -> pl.Series:
        return values.round(2) if self.reader.project.field(name).kind == "money" else values

    def _merge(self, how: Merge, chosen: pl.Series) -> None:
        if absent := how.fields.keys() - set(self.rows.columns):
            raise ProjectError(
                Problem("muster.yml", f"`{self._step[1]}` merges `{min(absent)}`, which the file lacks.")
            )
        rank = self._cases().evaluate(how.first_by) if how.first_by else -self.rows["row_id"]
        sharing = (
            self.rows.with_columns(rank.alias("merge rank")).filter(chosen).filter(pl.col("record_key").is_duplicated())
        )
        sharing = sharing.sort("merge rank", descending=True, nulls_last=True, maintain_order=True)
        sharing = sharing.with_columns(pl.col("row_id").first().over("record_key").alias("merged into"))
        names = [name for name in self.rows.columns if name not in _IDENTITY]
        names.sort(key=lambda name: name != MEMBER_COUNT)  # so that it follows its field
        merged = sharing.group_by(row_id="merged into").agg(
            self._combined(n, how.fields.get(n, "first")) for n in names
        )
        absorbed = sharing.filter(pl.col("row_id") != pl.col("merged into"))
        self._record(absorbed)
        # What could not be read in an absorbed record now spoils the merged one.
        into = pl.col("row_id").replace(absorbed["row_id"], absorbed["merged into"])
        self.findings = self.findings.with_columns(into) if absorbed.height else self.findings
        for name in (name for name in _MUST_AGREE if name in names and name not in how.fields):
            differing = sharing.filter(
                pl.col(name).drop_nulls().n_unique().over("record_key") > 1, pl.col("row_id") == pl.col("merged into")
            )
            message = "The merged records differ in this field. Say how to combine it under `fields`, or use `key`."
            self.findings = all_findings(
                [self.findings, findings(differing, rule="merge_conflict", field=name, message=message)]
            )
        self._keep(~self.rows["row_id"].is_in(absorbed["row_id"].implode()))
        lined_up = self.rows.select("row_id").join(merged, on="row_id", how="left", maintain_order="left")
        survivors = self.rows["row_id"].is_in(merged["row_id"].implode())
        for name in names:
            self._change(name, survivors, lined_up[name], settles=False)

    def _combined(self, name: str, way: str) -> pl.Expr:
        values = pl.col(name).drop_nulls()
        if way in ("sum", "mean") and not self.rows[name].dtype.is_numeric():
            raise ProjectError(
                Problem("muster.yml", f"`{self._step[1]}` asks for the {way} of `{name}`, which is not a number.")
            )
        if way == "sum":
            return pl.when(values.len() > 0).then(summed(values).round(8)).alias(name)
        combined: pl.Expr = mean(values) if way == "mean" else getattr(values, way)()
        return combined

    def _correct(self, corrections: list[Correction]) -> None:
        ours = [c for c in corrections if c.source == self.source and c.as_of in (None, self.as_of) and not c.confirms]
        if not ours:
            return
        refuse_remarks(ours, self.rows, self.reader.project)
        self._remove_copies([c for c in ours if c.removes])
        ours = [c for c in ours if not c.removes]
        by_field: dict[str, dict[int, Correction]] = {}
        departed = []
        for correction, positions in zip(
            ours, Correction.locate(ours, self.rows, Pseudonyms(self.reader.project)), strict=True
        ):
            if not positions and correction.asked_at and correction.value in statuses("gone"):
                departed.append(correction)
            elif len(positions) != 1:
                self._unused(correction, "several records fit it" if positions else "no record fits it")
            elif not correction.still_applies(self._column(correction.field)[positions[0]]):
                self._unused(correction, "the file has changed since the question was asked")
            else:
                earlier = by_field.setdefault(correction.field, {}).setdefault(positions[0], correction)
                if earlier.value != correction.value:
                    cause = f"It gives `{correction.field}` another value than {earlier.place} does."
                    raise DataError(Problem(correction.place, cause, "Keep one of them."))
        for name, found in by_field.items():
            at = sorted(found)
            column = self._column(name)
            values = column.clone().scatter(at, pl.Series([found[i].value for i in at], dtype=column.dtype))
            self._change(name, pl.int_range(len(column), eager=True).is_in(at), values)
        if departed:  # the answer to "what became of this member?" is a record that says so
            records = {c.member_id: (c.member_id, c.value, c.file, c.row) for c in departed}
            rows = pl.DataFrame(list(records.values()), schema=["member_id", "status", "file", "row"], orient="row")
            rows = rows.with_columns(pl.lit(1.0).alias(name) for name in count_column(self.rows))
            self._add(self.reader.keyed(rows.with_columns(self.reader.new_ids(rows.height))))

    def _remove_copies(self, answers: list[Correction]) -> None:
        shared, gone = self.rows["record_key"].is_duplicated(), dict[int, Correction]()
        for answer, positions in zip(
            answers, Correction.locate(answers, self.rows, Pseudonyms(self.reader.project)), strict=True
        ):
            if len(positions) == 1 and shared[positions[0]]:
                gone[positions[0]] = answer
            elif answer.field == "member_id":
                self._unused(answer, "the record is no longer listed twice at that row")
            else:
                remedy = f"To take the value out, answer `{CLEAR[0]}`. To leave the member out, add an adjustment."
                raise DataError(Problem(answer.place, "Only a record that is listed twice can be removed.", remedy))
        chosen = pl.int_range(self.rows.height, eager=True).is_in(list(gone))
        left = set(self.rows["record_key"].filter(~chosen & shared))
        for answer in (answer for at, answer in gone.items() if self.rows["record_key"][at] not in left):
            raise DataError(Problem(answer.place, "Every copy of this record is to be removed.", "Keep one."))
        self._record(self.rows.filter(chosen), "exclude")
        self._keep(~chosen)

    def _unused(self, correction: Correction, why: str) -> None:
        finding = findings(
            rule="unused_correction",
            field=correction.field,
            message=f"A correction was not made: {why}.",
            file=correction.file,
            row=correction.row,
        )
        self.findings = all_findings([self.findings, finding])


def _is_date(text: str) -> bool:
    """As SQL, `2020-01-01` would be a subtraction."""
    try:
        return bool(date.fromisoformat(text))
    except ValueError:
        return False
