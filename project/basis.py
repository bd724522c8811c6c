"""Provisions, assumptions and conventions, resolved once for every stage to read."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from math import ceil
from typing import Literal

import numpy as np
import polars as pl

from muster.project.arrays import Flags, Ints
from muster.project.counts import counts_of
from muster.project.errors import Problem, ProjectError
from muster.project.fields import STATUSES, Life
from muster.project.inflation import built, inflations, with_more_inflation
from muster.project.mortality import Mortality
from muster.project.payments import ConversionFactors
from muster.project.rates import BY, Rate, RateTable
from muster.project.rules.context import RuleContext
from muster.project.rules.dependence import Dependence, Dependences, together
from muster.project.rules.expressions import Expression, expression_of
from muster.project.rules.parsing import Rule, parse_rule
from muster.project.schema.assumptions import Assumptions
from muster.project.schema.base import rules_in
from muster.project.schema.plan import Account, Benefit, Drop, PayLimits, Plan, Provisions
from muster.project.schema.valuation import Valuation

GROWTH = (-0.5, 1.0)
_STANDS_IN = {"deferred": "active", "spouse": "beneficiary"}
_IN_SERVICE = ("retirement", "termination", "disability", "salary_increase", "rates_are", "runs_while")
_ROUND_UP_FROM = {"exact": None, "nearest": 0.5, "completed": 1.0}
PAY_LIMITS = "pay limits"  # no table that a project names can be called so
_UNREAD_TABLES: dict[Life | None, tuple[Life, ...]] = {
    None: ("disabled",),
    "deferred": ("disabled",),
    "retired": ("active", "deferred", "disabled"),
    "disabled": ("active", "deferred", "retired"),
    "beneficiary": ("active", "deferred", "retired", "disabled"),
}

GroupSizes = Mapping[tuple[int, int], int]  # members, keyed as `AssumptionSet.by_group` is


@dataclass(frozen=True)
class Basis:
    """What applies to one group of members."""

    group: str
    assumption_group: int  # from 1; 0 for none
    place: str
    plan: Provisions
    assumptions: Assumptions
    settings: Valuation
    rates: dict[str, Rate]
    tables: dict[str, Mortality]
    factors: dict[str, Rate]
    equivalence: dict[str, Mortality]  # empty unless the plan has a basis of its own
    factor_interest: float | None = None  # where benefits are discounted at another rate than the assumed one
    has_pay: bool = True

    @cached_property
    def terms(self) -> dict[str, Rule]:
        married = self.assumptions.married and self.assumptions.married.rule
        built_in = {"married_share": married} if married and "married_share" not in married.names else {}
        built_in |= {name: parse_rule(repr(float(rate))) for name, rate in inflations(self.assumptions).items()}
        return built_in | self.plan.named_rules | self.assumptions.terms

    @cached_property
    def dependences(self) -> Dependences:
        return Dependences(self.terms, self.factors, self.plan.accounts)

    @cached_property
    def reads_balance(self) -> bool:
        """Whether an active member's benefit depends on `contribution_balance`."""
        return any(map(self.depends_on_balance, self.plan.benefits))

    def depends_on_balance(self, benefit: Benefit) -> bool:
        forms = [self.plan.forms[name] for name in benefit.elections if name in self.plan.forms]
        assumed = self.assumptions
        rules = rules_in([benefit, self.plan.cola, assumed.cola, assumed.loads, assumed.married])
        read = together(map(self.dependences.of, rules)).names
        return "contribution_balance" in read or any(form.cash_refund for form in (benefit, *forms))

    @cached_property
    def accounts(self) -> dict[str, Account]:
        """Those that have to be projected, by field."""
        accounts = self.plan.every_account.items()
        return {name: account for name, account in accounts if name != "contribution_balance" or self.reads_balance}

    @cached_property
    def pay_limit(self) -> Rule | None:
        if not isinstance(stated := self.plan.pay_limit, PayLimits):
            return stated
        table = self.factors[PAY_LIMITS].source
        assert isinstance(table, RateTable)
        first, last = table.rows[BY].to_numpy()[[0, -1]]
        beyond = f"year - least(greatest(year, {first:g}), {last:g})"
        return parse_rule(f'"{PAY_LIMITS}" * power({1 + stated.growth}, {beyond})', stated.file)

    @property
    def has_future_drop(self) -> bool:
        return bool(self.rates.keys() & {"drop_entry", "drop_share"})

    @property
    def drop(self) -> Drop:
        if self.plan.drop is None or (self.has_future_drop and self.plan.drop.years is None):
            cause = "Members are assumed to enter DROP, but the plan does not say for how long."
            raise ProjectError(Problem(self.place, cause, "Add `plan.drop.years`."))
        return self.plan.drop

    def reads_inflation(self, rate: str, *, in_every_case: bool = False) -> bool:
        """Through any terms and named rates, too."""
        inflation, combine = inflations(self.assumptions), all if in_every_case else any

        def reads(part: Expression) -> bool:
            if part.operation == "case":
                return combine(map(reads, (*part.parts[1::2], part.parts[-1])))
            if part.operation != "name":
                return any(map(reads, part.parts))
            named = self.factors[part.name].source if part.name in self.factors else self.terms.get(part.name)
            return part.name in inflation or source_reads(named)

        def source_reads(source: Rule | RateTable | None) -> bool:
            rule = source.by if isinstance(source, RateTable) else source
            return rule is not None and reads(expression_of(rule))

        return source_reads(self.rates[rate].source)

    def with_more_inflation(self, change: float) -> "Basis":
        assumed, rates = with_more_inflation(self.assumptions, change), dict(self.rates)
        if "salary_increase" in rates and not self.reads_inflation("salary_increase"):
            rates["salary_increase"] = replace(rates["salary_increase"], added=change)
        return replace(self, assumptions=assumed, rates=rates, plan=built(self.plan, inflations(assumed)))

    def as_read_by(self, status: str) -> tuple[object, ...]:
        """All that was stated for it, less what is sure to leave the members of a status untouched."""
        assumed, tables, life = dict(self.assumptions), dict(self.assumptions.mortality), STATUSES[status].life
        unread = ["mortality", "based_on", "groups", *_IN_SERVICE * (status != "active")]
        return (
            {name: stated for name, stated in assumed.items() if name not in unread},
            {name: stated for name, stated in tables.items() if name not in _UNREAD_TABLES.get(life, ())},
            *(self.plan, self.settings, self.factor_interest),
            status == "active" and [rate.added for rate in self.rates.values()],
        )

    def at_interest(self, interest: float) -> "Basis":
        """Discounting at another rate changes no benefit, so the plan's factors stay on the assumed one."""
        assumed = self.assumptions.interest if self.factor_interest is None else self.factor_interest
        discounted = self.assumptions.model_copy(update={"interest": interest})
        return replace(self, assumptions=discounted, factor_interest=assumed)

    def for_equivalence(self) -> "Basis":
        if own := self.plan.equivalence:
            return replace(self.at_interest(own.interest), tables=self.equivalence)
        return self if self.factor_interest is None else self.at_interest(self.factor_interest)

    def rate(self, name: str) -> Rate:
        if name == "salary_increase" and not self.has_pay:
            return Rate(name, parse_rule("0"), bounds=GROWTH)
        if name not in self.rates:
            raise self.lacks(name)
        return self.rates[name]

    def read_by(self, source: Rule | RateTable, flags: Collection[str]) -> Iterator[str]:
        """The names and functions behind its terms and tables, as far as the eligibilities in `flags`."""
        if isinstance(source, RateTable):
            names = [key for key in source.keys if key != BY]
            yield from self.read_by(source.by, flags) if source.by else ()
        else:
            names = [*source.names, *(call.name for call in source.calls)]
        for name in names:
            inner = self.factors[name].source if name in self.factors else self.terms.get(name)
            yield from [name] if inner is None or name in flags else self.read_by(inner, flags)

    def stater_of(self, rate: str) -> int:
        """The assumption group that states a rate for these members, from 1; 0 for the set itself."""
        number = self.assumption_group
        return number if number and rate in self.assumptions.groups[number - 1].model_fields_set else 0

    def has_mortality(self, life: Life) -> bool:
        return life in self.tables or _STANDS_IN.get(life) in self.tables

    def mortality(self, life: Life | Literal["spouse"]) -> Mortality:
        name = life if life in self.tables else _STANDS_IN.get(life, life)
        if name not in self.tables:
            raise self.lacks(f"mortality.{name}")
        return self.tables[name]

    @property
    def interest(self) -> float:
        if self.assumptions.interest is None:
            raise self.lacks("interest")
        return self.assumptions.interest

    def cases(self, members: pl.DataFrame, as_of: date | None = None) -> RuleContext:
        own, round_up_from = self.plan.equivalence, _ROUND_UP_FROM[self.settings.eligibility_service]
        return replace(
            RuleContext.of(members, as_of),
            terms=self.terms,
            tables=self.factors,
            annuity_factor=ConversionFactors(own, self.equivalence["retired"], self.settings.payments) if own else None,
            rounded_in=frozenset(self.plan.eligibility if round_up_from else ()),
            round_up_from=round_up_from,
        )

    def sexed(self, members: pl.DataFrame) -> pl.DataFrame:
        """With the sex assumed for those who have none."""
        assumed = self.assumptions.unknown_sex
        return members.with_columns(pl.col("sex").fill_null(assumed)) if assumed and "sex" in members else members

    def lacks(self, name: str) -> ProjectError:
        return ProjectError(Problem(self.place, f"These assumptions have no `{name}`, which is needed.", "Add it."))


@dataclass(frozen=True)
class AssumptionSet:
    """One assumption set's basis for each pair of a plan group and an assumption group."""

    name: str
    plan_groups: Sequence[Rule]
    assumption_groups: Sequence[Rule]
    by_group: dict[tuple[int, int], Basis]

    def __iter__(self) -> Iterator[Basis]:
        return iter(self.by_group.values())

    @property
    def default(self) -> Basis:
        return self.by_group[0, 0]

    def split(self, members: pl.DataFrame, as_of: date | None = None) -> Iterator[tuple[Basis, pl.DataFrame]]:
        """The members in each group, with the basis that applies to them."""
        for basis, chosen in self.groups(members, as_of):
            yield basis, basis.sexed(members if chosen.all() else members.filter(chosen))

    def groups(self, members: pl.DataFrame, as_of: date | None = None) -> Iterator[tuple[Basis, Flags]]:
        return ((self.by_group[key], chosen) for key, chosen in self._members_by_key(members, as_of))

    def plan_group_of(self, members: pl.DataFrame, as_of: date) -> Ints:
        return self.first_fit(members, as_of, self.plan_groups)

    def group_sizes(self, members: pl.DataFrame, as_of: date) -> GroupSizes:
        counts = counts_of(members)
        return {key: ceil(counts[chosen].sum() - 1e-6) for key, chosen in self._members_by_key(members, as_of)}

    def _members_by_key(self, members: pl.DataFrame, as_of: date | None) -> Iterator[tuple[tuple[int, int], Flags]]:
        plan, assumed = (self.first_fit(members, as_of, rules) for rules in (self.plan_groups, self.assumption_groups))
        for i, j in self.by_group:
            if (chosen := (plan == i) & (assumed == j)).any():
                yield (i, j), chosen

    def first_fit(self, members: pl.DataFrame, as_of: date | None, groups: Sequence[Rule]) -> Ints:
        """Each member's group, from 1; 0 for none. A rule that an empty sex leaves open gets the one assumed."""
        found, cases = np.zeros(members.height, dtype=np.int64), RuleContext.of(members, as_of)
        for number, rule in enumerate(groups, 1):
            fits = cases.flags(rule, if_empty=False)
            if "sex" in rule.names and self.default.assumptions.unknown_sex:
                as_assumed = RuleContext.of(self.default.sexed(members), as_of).flags(rule, if_empty=False)
                fits = fits | (cases.flags(rule, if_empty=True) & as_assumed)
            found[(found == 0) & fits] = number
        return found

    def at_interest(self, interest: float) -> "AssumptionSet":
        return replace(self, by_group={key: basis.at_interest(interest) for key, basis in self.by_group.items()})

    def with_more_inflation(self, change: float) -> "AssumptionSet":
        return replace(self, by_group={key: basis.with_more_inflation(change) for key, basis in self.by_group.items()})

    def assuming(self, **changes: object) -> "AssumptionSet":
        """For keys of the assumptions that are not rates or tables."""
        changed = {
            key: replace(b, assumptions=b.assumptions.model_copy(update=changes)) for key, b in self.by_group.items()
        }
        return replace(self, by_group=changed)

    def with_cola_month(self, month: int | None) -> "AssumptionSet":
        def moved(plan: Provisions) -> Provisions:
            return plan.model_copy(update={"cola": plan.cola.model_copy(update={"month": month})})

        return replace(self, by_group={key: replace(b, plan=moved(b.plan)) for key, b in self.by_group.items()})

    def in_use(self, plan: Plan) -> list[Basis]:
        """The bases that members can have: a plan whose groups hold all its eligibilities has none outside them."""
        grouped = plan.groups and not plan.eligibility
        return [basis for (i, _), basis in self.by_group.items() if i or not grouped]

    def under(self, settings: Valuation) -> "AssumptionSet":
        """The same plan and assumptions, with other conventions."""
        return replace(self, by_group={key: replace(b, settings=settings) for key, b in self.by_group.items()})

    def rules(self) -> Iterator[Rule]:
        """Every rule that the valuation of an active member reads."""
        yield from (*self.plan_groups, *self.assumption_groups)
        for basis in self:
            yield from rules_in([basis.terms, basis.plan.benefits, basis.plan.every_account, basis.plan.pay_limit])
            yield from rules_in(
                [basis.assumptions.runs_while, basis.has_future_drop and [basis.drop.when, basis.drop.years]]
            )
            yield from (rate.source for rate in basis.rates.values() if isinstance(rate.source, Rule))

    def reads_pay(self) -> bool:
        rules = list(self.rules())
        by_rule = any("salary" in rule.names or any(call.reads_pay for call in rule.calls) for rule in rules)
        return by_rule or any(basis.plan.every_account for basis in self)

    def groups_depend_on(self) -> Dependence:
        return together(map(Dependences({}, {}).of, (*self.plan_groups, *self.assumption_groups)))

    def decrements_depend_on(self) -> Dependence:
        """What a member's group and decrement rates depend on."""
        found = [self.groups_depend_on()]
        for basis in self:
            found += [basis.dependences.of_name("retirement")] if "retirement" in basis.terms else []
            entering = basis.drop.when if "drop_entry" in basis.rates else None
            found += map(basis.dependences.of, rules_in([basis.assumptions.runs_while, entering]))
            rates = basis.rates.keys() & {"retirement", "termination", "disability", "drop_entry"}
            found += [basis.dependences.of(basis.rates[decrement].source) for decrement in rates]
        return together(found)


def members_in_group(sizes: GroupSizes, axis: int, number: int) -> int:
    """Those in a group of the plan (`axis` 0) or of the assumptions (1), numbered from 1."""
    return sum(size for key, size in sizes.items() if key[axis] == number)
