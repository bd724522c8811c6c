"""Which active members can share a cohort, and with whom."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import polars as pl

from muster.project.arrays import Ints
from muster.project.basis import Basis
from muster.project.errors import MusterError
from muster.project.rules.dependence import CHANGING, PAY, Dependence, together
from muster.project.rules.expressions import Expression
from muster.project.schema.base import rules_in
from muster.valuation.actives.cohorts.grouping import SharedCohorts
from muster.valuation.actives.pay import history_fields
from muster.valuation.factors.cola_rates import are_many, at_few_rates, cola_reads

_AMOUNTS = ("lump_sum", "annuity", "or_lump_sum")
_FEW = 4  # values of a part of a formula, for each of which it is quicker to have cohorts
_ALWAYS_ALIKE = frozenset({"sex", "as_of"})


@dataclass(frozen=True)
class Reads:
    """What a basis reads of its members."""

    career: Dependence  # for the chances of leaving, and for who gets what and when
    amounts: Dependence
    cola: Dependence  # of a rate that is the same on all of a member's exits; any other is part of the career

    @property
    def names(self) -> frozenset[str]:
        return self.career.names | self.amounts.names | self.cola.names


def what_is_read(basis: Basis) -> Reads | None:
    """None if under this basis no members can share."""
    plan, settings, read = basis.plan, basis.settings, basis.dependences
    benefits = [dict(benefit) for benefit in plan.benefits]
    amounts = [read.of(rule) for benefit in benefits for name in _AMOUNTS if (rule := benefit.pop(name))]
    others: list[object] = [
        plan.eligibility,
        benefits,
        plan.every_account,
        basis.pay_limit,
        plan.service_accrual,
        plan.cola,
    ]
    others += [basis.assumptions.runs_while, basis.has_future_drop and [basis.drop.when, basis.drop.years]]
    rates = {
        name: read.of(rate.source)
        for name, rate in basis.rates.items()
        if name != "drop_retirement" or basis.has_future_drop
    }
    cola = Dependence() if cola_reads(basis) & CHANGING else rates.pop("cola", Dependence())
    career = together([*map(read.of, rules_in([others, basis.assumptions.loads])), *rates.values()])
    # Under `each_decrement`, the years that fund a benefit depend on each member's own amounts.
    if career.names & PAY or settings.funding_span == "each_decrement":
        return None
    exact_service = plan.service_accrual or settings.cost_method == "projected_unit_credit"
    steps = career.breaks.union(*(amount.breaks for amount in amounts))
    return Reads(replace(career, slope=None if exact_service else career.slope, breaks=steps), together(amounts), cola)


def can_share(basis: Basis, members: pl.DataFrame, reads: Reads) -> pl.Series:
    """Those who have pay, and whose history of it has no gap and is read only through averages."""
    history = history_fields(members)
    years = [pl.col(history.get(back, "salary")) for back in range(len(history) + 1)]
    tests = [
        pl.col("salary") > 0,
        *(earlier.is_null() | later.is_not_null() for later, earlier in pairwise(years)),
        *(pl.col(name).is_null() for back, name in history.items() if name in reads.names or back > len(history)),
    ]
    if basis.reads_balance and not basis.plan.contributions:  # an empty one is then an error that names its member
        tests.append(pl.col("contribution_balance").is_not_null())
    return members.select(pl.all_horizontal(tests).fill_null(False)).to_series()


def form_cohorts(basis: Basis, members: pl.DataFrame, reads: Reads, entry_age: Ints) -> SharedCohorts:
    """Cohorts come in order of entry age, so that a batch's careers are of like length."""
    alike = _fixed_values(basis, members, reads.career.fixed_parts)
    figures, cola_nodes = {}, []
    if (
        reads.cola.names
        and not np.isnan(rates := basis.rate("cola").attempt(basis.cases(members))).any()
        and are_many(rates)
    ):
        for node, at, weights in at_few_rates(rates):
            (everyones := np.zeros(members.height))[at] = weights
            figures[node_name(node)] = pl.Series(everyones)
            cola_nodes.append(node)
    else:
        alike |= _fixed_values(basis, members, reads.cola.fixed_parts)
    for name, values in _fixed_values(basis, members, reads.amounts.fixed_parts).items():
        if name not in alike and _is_a_figure(name, values):
            figures[name], values = values.cast(pl.Float64), values.is_null()
        alike.setdefault(name, values)
    fields = sorted((reads.names & CHANGING & set(members.columns) | {"sex", "age"}) - PAY - {"service"})
    keys = members.select(
        *fields,
        *(pl.col(name).is_null() for name in history_fields(members).values()),
        **{f"part {number}": alike[name] for number, name in enumerate(sorted(alike))},
        service=reads.career.alike_service(members["service"].to_numpy()),
    )
    cohorts = keys.with_row_index("at").group_by(keys.columns, maintain_order=True).agg("at")["at"]
    cohorts = cohorts.gather(np.argsort(entry_age[cohorts.list.first().to_numpy()], kind="stable"))
    order, sizes = cohorts.explode(), cohorts.list.len().cast(pl.Int64).to_numpy()
    return SharedCohorts(
        members[order],
        sizes,
        pl.DataFrame({name: v[order] for name, v in figures.items()}),
        cola_nodes,
        ["contribution_balance", *basis.plan.accounts],
    )


def figure_name(part: Expression) -> str:
    return f"({part.rule.text})"


def node_name(rate: float) -> str:
    return f"weight of a COLA of {rate}"


def _is_a_figure(name: str, values: pl.Series) -> bool:
    is_number = name.startswith("(") and values.dtype.is_numeric()
    return is_number and values.n_unique() > _FEW and bool(values.cast(pl.Float64).is_finite().all())


def _fixed_values(basis: Basis, members: pl.DataFrame, parts: Iterable[Expression | str]) -> dict[str, pl.Series]:
    """Each part's values; or, where it has none on its own, those of the fields that it reads."""
    cases, found = basis.cases(members), dict[str, pl.Series]()
    for part in parts:
        fields = {part} if isinstance(part, str) else basis.dependences.of_part(part).names
        if isinstance(part, Expression) and not fields <= _ALWAYS_ALIKE:
            if (name := figure_name(part)) in found:
                continue
            try:
                if (values := cases.evaluate(part.rule)).dtype.is_numeric() or values.dtype in (pl.Boolean, pl.String):
                    found[name] = values
                    continue
            except MusterError:  # a condition around it may keep it from the members that it does not suit
                pass
        found |= {name: members[name] for name in fields - _ALWAYS_ALIKE if name in members}
    return found
