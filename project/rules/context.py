"""The one evaluator of rules, for adjustments, validation, the study, the valuation and the simulator."""

from collections import ChainMap
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import Any, Protocol, Self

import duckdb
import numpy as np
import polars as pl
from numpy.typing import NDArray

from muster.project.arrays import Flags, Floats, Ints
from muster.project.calendar import age_on, completed_months, year_of, years_between
from muster.project.database import describe_error
from muster.project.errors import DataError, MusterError, Problem, ProjectError, suggest
from muster.project.rules import arithmetic
from muster.project.rules.comparisons import codes_sought
from muster.project.rules.eligibility import first_year, years_since, years_until
from muster.project.rules.parsing import ELIGIBILITY_FUNCTIONS, Call, Rule, engine, parse_rule

# Sums of fractional service are rounded to this many places, so that 9.7 + 0.3 reaches 10.
SERVICE_PLACES = 9
LEAVING_DATES = ("termination_date", "retirement_date")
_PLAIN_TYPES = {pl.Float64(), pl.Boolean()}


class _Derived(Mapping[str, Floats]):
    """Arrays made from others when first read. Most rules read few of them."""

    def __init__(self, source: Mapping[str, Floats], make: Callable[[str, Floats], Floats]) -> None:
        self._source, self._make, self._made = source, make, dict[str, Floats]()

    def __getitem__(self, name: str) -> Floats:
        if name not in self._made:
            self._made[name] = self._make(name, self._source[name])
        return self._made[name]

    def __contains__(self, name: object) -> bool:
        return name in self._source

    def __iter__(self) -> Iterator[str]:
        return iter(self._source)

    def __len__(self) -> int:
        return len(self._source)


class FactorTable(Protocol):
    """What a rule needs of a `Rate`, which is itself read through a `RuleContext`."""

    @property
    def keys(self) -> list[str]: ...
    def attempt(self, cases: "RuleContext") -> Floats: ...
    def refuse(self, cases: "RuleContext", lacking: Flags) -> None: ...


@dataclass(frozen=True)
class RuleContext:
    """Members at moments in time: one case for each member, or for each year of each member's career.

    A name in a rule is looked up in `values` (one a case), `terms` (the plan's named rules), and
    `members` (one row a member), in that order.
    """

    members: pl.DataFrame
    member: Ints  # each case's row of `members`
    values: Mapping[str, Floats] = field(default_factory=dict)
    terms: Mapping[str, Rule] = field(default_factory=dict)
    tables: Mapping[str, FactorTable] = field(default_factory=dict)  # the plan's named factors
    career: Callable[[Call], Floats] | None = None
    annuity_factor: Callable[["RuleContext", Floats], Floats] | None = None  # of pensions that start at some ages
    rounded_in: frozenset[str] = frozenset()  # the eligibilities that see service in whole years,
    round_up_from: float | None = None  # and from what fraction it counts as one
    _known: dict[str, pl.Series] = field(default_factory=dict, init=False, repr=False)
    _plain_values: dict[str, NDArray[Any] | None] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, members: pl.DataFrame, as_of: date | None = None) -> Self:
        """Each member once. With `as_of`, rules can read it, `age` and `year` too."""
        if as_of is not None:
            members = members.with_columns(as_of=as_of, year=year_of(as_of))
            if "birth_date" in members.columns and "age" not in members.columns:
                members = members.with_columns(age=age_on(pl.col("birth_date"), as_of))
        return cls(members, np.arange(members.height))

    def __len__(self) -> int:
        return len(self.member)

    def where(self, keep: Flags) -> Self:
        return self if keep.all() else self.take(np.flatnonzero(keep))

    def take(self, cases: Ints) -> Self:
        career = self.career
        return replace(
            self,
            member=self.member.take(cases),
            values=_Derived(self.values, lambda name, values: values.take(cases)),
            career=career and (lambda call: career(call).take(cases)),
        )

    def later(self, years: float | Floats) -> Self:
        """The same members, older and longer in service by `years`."""
        if np.isscalar(years) and years == 0:
            return self

        def moved(name: str, values: Floats) -> Floats:
            if name == "service":
                service_accrual = self.array("service_accrual") if "service_accrual" in self.terms else 1.0
                served = values + years * service_accrual
                return np.round(np.maximum(served, 0, out=served), SERVICE_PLACES, out=served)
            return values + years if name == "age" else values + np.trunc(years) if name == "year" else values

        timed = {
            name: self.array(name) for name in ("age", "service", "year") if name not in self.values and self.has(name)
        }
        return replace(self, values=_Derived(ChainMap(timed, self.values), moved))  # type: ignore[arg-type]

    def tested(self, years: float = 0) -> Self:
        """The same as eligibility sees them, `years` on."""
        cases = self.later(years)
        if self.round_up_from is None or not cases.has("service"):
            return cases
        whole = {"service": np.floor(cases.array("service") + 1 - self.round_up_from + 1e-9)}
        return replace(cases, values=ChainMap(whole, cases.values), rounded_in=frozenset(), round_up_from=None)  # type: ignore[arg-type]

    def has(self, name: str) -> bool:
        return name in self.values or name in self.terms or name in self.members or name in self.names

    @property
    def names(self) -> list[str]:
        names = [*self.values, *self.terms, *self.tables, *self.members.columns]
        if "age" in names and "service" in names:
            names.append("entry_age")
        if "retirement" in self.terms:
            names.append("first_eligible")
        return names

    def column(self, name: str) -> pl.Series:
        if name not in self._known:
            self._known[name] = self._work_out(name).alias(name)
        return self._known[name]

    def array(self, name: str) -> Floats:
        """A numeric name's values, with NaN for empty."""
        return self.values[name] if name in self.values else self.column(name).cast(pl.Float64).to_numpy()

    def evaluate(self, rule: Rule) -> pl.Series:
        """The rule's value for each case, of whatever type it has; null where it gives none."""
        if rule.constant is not None:
            return pl.Series(np.full(len(self), rule.constant))
        for name in sorted(rule.names):
            if not self.has(name):
                cause = f"The rule `{rule}` uses `{name}`, which is not a field that it can read."
                raise ProjectError(Problem(rule.place, cause, suggest(name, dict.fromkeys(self.names))))
        if rule.names == {rule.text} and not rule.calls:
            return self.column(rule.text)
        if (plain := self._by_arithmetic(rule)) is not None:
            return pl.Series("result", plain)
        if (codes := codes_sought(rule)) and (text := self.column(*rule.names)).dtype == pl.String:
            return (text == codes[0] if len(codes) == 1 else text.is_in(codes)).alias("result")
        columns = [*(self._called(call, rule) for call in rule.calls), *map(self.column, rule.names)]
        inputs = pl.DataFrame(columns or [pl.Series("case", self.member)])
        connection = engine()
        try:
            connection.register("cases", inputs.to_arrow())
            # Beside a plain column, a sum over members is an error and not a wrong answer.
            query = f'select result from (select {rule.sql} as result, "{inputs.columns[0]}" from cases)'
            result: pl.Series = connection.sql(query).pl().to_series()
            return result
        except duckdb.Error as error:
            cause = f"The rule `{rule}` cannot be worked out. {describe_error(error)}"
            remedy = "Fields that the project adds are text unless `fields` gives them a type."
            if any(column.dtype == pl.Date for column in columns):
                remedy = f"Write a date in quotes, year first: '2011-07-01'. {remedy}"
            raise ProjectError(Problem(rule.place, cause, remedy)) from None
        finally:
            connection.unregister("cases")

    def numbers(self, rule: Rule, *, required: bool = True) -> Floats:
        """The rule's number for each case. A case with none is an error, or NaN if not `required`."""
        if rule.constant is not None:
            return np.full(len(self), rule.constant)
        if (plain := self._by_arithmetic(rule)) is not None and plain.dtype == np.float64:
            return plain
        result = self.evaluate(rule)
        if not (result.dtype.is_numeric() or result.dtype == pl.Null):
            cause = f"The rule `{rule}` must give a number, but gives {result.dtype}."
            raise ProjectError(Problem(rule.place, cause, "Rewrite it, or cast its result."))
        numbers = result.cast(pl.Float64).to_numpy()
        if required:
            self._require(rule, np.isfinite(numbers))
        return numbers

    def flags(self, rule: Rule | None, *, if_empty: bool | None = None) -> Flags:
        """Which cases meet the rule; all do if there is none. No answer is an error, unless `if_empty`."""
        if rule is None:
            return np.ones(len(self), dtype=bool)
        if (plain := self._by_arithmetic(rule)) is not None and plain.dtype == np.bool_:
            return plain.copy()
        result = self.evaluate(rule)
        if result.dtype != pl.Boolean and result.null_count() < len(result):
            cause = f"The rule `{rule}` must be true or false, but gives {result.dtype}."
            raise ProjectError(Problem(rule.place, cause, "Write a comparison, such as `service >= 5`."))
        if if_empty is None and result.has_nulls():
            self._require(rule, result.is_not_null().to_numpy())
        return result.cast(pl.Boolean).fill_null(bool(if_empty)).to_numpy()

    def plain_flags(self, rule: Rule) -> Flags | None:
        """The same, if plain arithmetic gives every case an answer; else None, and never an error."""
        with suppress(MusterError):
            if (plain := self._by_arithmetic(rule)) is not None and plain.dtype == np.bool_:
                return plain
        return None

    def place(self, case: int) -> str:
        """The file and row behind a case."""
        if "row" not in self.members.columns:
            return "a member"
        file, row = self.members.select("file", "row").row(int(self.member[case]))
        return f"{file}, row {row}"

    def row_ids(self, chosen: Flags) -> list[int]:
        """The records behind some cases."""
        return (
            self.members["row_id"].gather(np.unique(self.member[chosen])).to_list() if "row_id" in self.members else []
        )

    def _by_arithmetic(self, rule: Rule) -> NDArray[Any] | None:
        """The array may be one that is kept, so it is read-only."""
        if rule.constant is not None or not (arithmetic.may_be_plain(rule) and all(map(self.has, rule.names))):
            return None
        inputs = {}
        for name, call in (*((name, None) for name in rule.names), *((call.name, call) for call in rule.calls)):
            if (values := self._plain(name, call, rule)) is None:
                return None
            inputs[name] = values
        if (result := arithmetic.work_out(rule, inputs)) is not None:
            (result := result.view()).flags.writeable = False
        return result

    def _plain(self, name: str, call: Call | None, rule: Rule) -> NDArray[Any] | None:
        """A name's values, if they are all finite doubles or flags."""
        if name not in self._plain_values:
            values: NDArray[Any] | None
            if name in self.values:
                values = self.values[name]
            elif (
                name not in self.terms
                or name in self.rounded_in
                or (values := self._by_arithmetic(self.terms[name])) is None
            ):
                column = self._called(call, rule) if call else self.column(name)
                values = column.to_numpy() if column.dtype in _PLAIN_TYPES and not column.has_nulls() else None
            is_plain = values is not None and (
                values.dtype == np.bool_ or (values.dtype == np.float64 and np.isfinite(values).all())
            )
            self._plain_values[name] = values if is_plain else None
        return self._plain_values[name]

    def _work_out(self, name: str) -> pl.Series:
        if name in self.values:
            return pl.Series(self.values[name], nan_to_null=True)
        if name in self.terms:
            return (self.tested() if name in self.rounded_in else self).evaluate(self.terms[name])
        if name in self.tables:
            return pl.Series(self.tables[name].attempt(self), nan_to_null=True)
        if name in self.members.columns:
            return self.members[name].gather(self.member)
        if name == "entry_age":
            return pl.Series((self.array("age") - self.array("service")).round(SERVICE_PLACES), nan_to_null=True)
        return first_year(self, self.terms["retirement"])

    def _called(self, call: Call, rule: Rule) -> pl.Series:
        if call.name not in self._known:
            self._known[call.name] = self._call(call, rule)
        return self._known[call.name]

    def _call(self, call: Call, rule: Rule) -> pl.Series:
        if call.name in self.values:
            return self.column(call.name)
        if call.name == "first_year(retirement)" and self.has("first_eligible"):
            return self.column("first_eligible").alias(call.name)
        if call.function in ELIGIBILITY_FUNCTIONS:
            # A study holds an eligibility as a column, and keeps its rule under this other name.
            if (eligibility := self.terms.get(call.argument) or self.terms.get(f"{call.argument} rule")) is None:
                cause = f"`{call.name}` names no eligibility."
                raise ProjectError(Problem(rule.place, cause, suggest(call.argument, self.terms)))
            if call.function == "first_year":
                return first_year(self, eligibility).alias(call.name)
            years = years_since(self, eligibility) if call.function == "years_since" else years_until(self, eligibility)
            return pl.Series(call.name, years, nan_to_null=True)
        if call.function == "annuity_factor":
            if self.annuity_factor is None:
                cause = f"`{call.name}` needs the plan's basis of equivalence."
                raise ProjectError(Problem(rule.place, cause, "Add `plan.equivalence`, and use it only in a benefit."))
            return pl.Series(call.name, self.annuity_factor(self, self.numbers(parse_rule(call.argument, rule.place))))
        if call.function == "service_before":
            earned = np.clip(self.service_on(date.fromisoformat(call.argument)), 0, self.array("service"))
            return pl.Series(call.name, earned, nan_to_null=True)
        if self.career is None:
            cause = f"`{call.name}` needs a projected career, which this rule does not have."
            raise ProjectError(Problem(rule.place, cause, "Use it only in a benefit's amount or `when`."))
        return pl.Series(call.name, self.career(call))

    def service_on(self, day: date) -> Floats:
        """Service since the day is taken to be unbroken, up to the census or to a former member's leaving.

        It is below 0 for one who was hired later.
        """
        service_accrual = self.array("service_accrual") if "service_accrual" in self.terms else 1.0
        start, end = (
            pl.lit(day),
            pl.when(pl.col("as_of").dt.day() == 1).then("as_of").otherwise(pl.col("as_of") + timedelta(days=1)),
        )
        if "status" in self.members and (dates := [name for name in LEAVING_DATES if name in self.members]):
            left = [pl.col(name) + timedelta(days=int(name == "termination_date")) for name in dates]
            until_leaving = pl.max_horizontal(pl.min_horizontal(end, *left), start)
            end = pl.when(pl.col("status") == "active").then(end).otherwise(until_leaving)
        months = completed_months(start, end)
        odd_days = years_between(start.dt.offset_by(pl.format("{}mo", months)), end)
        since = self.members.select(months / 12 + odd_days).to_series().to_numpy()
        then = self.members["service"].to_numpy()[self.member] - since[self.member] * service_accrual
        return np.asarray(then.round(SERVICE_PLACES))

    def _empty_behind(self, names: Iterable[str], case: int) -> Iterator[str]:
        """Those that are empty for a case; or, for a term or a factor, whatever it reads that is."""
        for name in (name for name in sorted(names) if self.column(name)[case] is None):
            read: Iterable[str] = ()
            if name in self.terms and name not in self.values:
                read = self.terms[name].names
            elif name in self.tables:
                read = self.tables[name].keys
            yield from list(self._empty_behind(read, case)) or [name]

    def _require(self, rule: Rule, answered: Flags) -> None:
        if answered.all():
            return
        case, ids = int(np.argmin(answered)), self.row_ids(~answered)
        causes = dict.fromkeys(self._empty_behind(rule.names, case))
        for name in (name for name in causes if name in self.tables):
            self.tables[name].refuse(self, ~answered & np.isnan(self.array(name)))
        empty = [f"`{name}`" for name in causes]
        cause = f"The rule `{rule}` ({rule.place}) gives no value for this member"
        if empty:
            remedy = "Fill it in, or say in the rule what an empty value means."
            raise DataError(
                Problem(self.place(case), f"{cause}, whose {' and '.join(empty)} is empty.", remedy), row_ids=ids
            )
        remedy = "Look for a `case` with no `else`, or a division by zero."
        raise ProjectError(Problem(self.place(case), f"{cause}.", remedy), row_ids=ids)
