"""What a fund takes from its last closed valuation.

Some keys are for one valuation only, such as `prior` and `layers`. One that is unchanged since the closing was for that
valuation, and the closed figures take its place. One that has been typed since holds.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from math import ceil
from typing import Any, TypeVar, cast

from muster.project.calendar import a_year_apart, months_between, same_day
from muster.project.closed import ClosedFund, Closing
from muster.project.schema.base import Section
from muster.project.schema.funding import Amortization, Assets, Contribution, Fund, LayerSpec, Liabilities, Statement
from muster.valuation.funding.assets import EARLIER_GAINS, year_ended

S = TypeVar("S", bound=Section)

_OPENING = (*EARLIER_GAINS, "opening_actuarial_value")
_OF_LAST_YEAR = (*Liabilities.model_fields, "actuarial_value", "employer_rate", "expected_contributions")
OF_THIS_YEAR = {
    "assets": ("market_value", "actuarial_value"),
    "liabilities": tuple(Liabilities.model_fields),
    "projection": ("benefit_payments",),
}
_FOR_ONE_VALUATION = {
    "assets": (*_OPENING, *OF_THIS_YEAR["assets"]),
    "liabilities": OF_THIS_YEAR["liabilities"],
    "projection": OF_THIS_YEAR["projection"],
    "prior": _OF_LAST_YEAR,
    "amortization": ("years", "layers"),
    "contribution": ("phase_in_years", "lag"),
    "gasb": ("prior_discount_rate", "prior_liability", "covered_payroll", "monthly_cash_flows"),
}


def typed_for_one_valuation(fund: Fund) -> dict[str, Any]:
    """By `section.key`."""
    return {
        f"{name}.{key}": value
        for name, keys in _FOR_ONE_VALUATION.items()
        if (section := getattr(fund, name))
        for key, value in section.model_dump(mode="json", include=set(section.stated(*keys))).items()
    }


@dataclass(frozen=True)
class Closed:
    """A fund's last closed valuation, seen from this one."""

    fund: ClosedFund
    as_of: date
    years_ago: int
    stated: Fund  # today's keys
    was_aggregate: bool

    @classmethod
    def before(cls, today: date, closing: Closing, name: str, stated: Fund) -> "Closed":
        years_ago = max(round(months_between(closing.as_of, today) / 12), 1)
        method = closing.basis.sections["valuation"].get("cost_method") if closing.basis else None
        return cls(closing.funds[name], closing.as_of, years_ago, stated, method == "aggregate" and not stated.health)

    def unchanged(self, section: str, keys: Sequence[str] = ()) -> list[str]:
        now = typed_for_one_valuation(self.stated)
        paths = {key: f"{section}.{key}" for key in keys or _FOR_ONE_VALUATION[section]}
        return [key for key, path in paths.items() if path in now and now[path] == self.fund.typed.get(path)]

    @property
    def policy(self) -> Fund:
        return Fund.model_validate(self.fund.policy)

    @property
    def new_layers(self) -> Iterator[LayerSpec]:
        old = self.fund.typed.get("amortization.layers", [])
        layers = self.stated.amortization.layers if self.stated.amortization else []
        return (layer for layer in layers if layer.model_dump(mode="json") not in old)

    @property
    def gives_layers(self) -> bool:
        """Not if the project has typed any of them again: under its date or its name, or in the place of another."""
        names, typed = {layer.name for layer in self.fund.layers}, self.fund.typed.get("amortization.layers", [])
        now = typed_for_one_valuation(self.stated).get("amortization.layers", [])
        one_has_gone = any(layer not in now for layer in typed)
        return not any(
            layer.name in names or ((layer.as_of - self.as_of).days <= 1 if layer.as_of else one_has_gone)
            for layer in self.new_layers
        )

    def leaves_layers_in_doubt(self, today: date) -> bool:
        """Whether the keys that asked for the closed layers are gone, with none in their place."""
        was, how = self.policy.amortization, self.stated.amortization
        if not (was and was.has_layers and how) or how.has_layers:
            return False
        return not (how.stated("layered") or how.period == "open" or how.starts_afresh(today))

    def settings(self, today: date) -> Fund:
        """The project's, as someone would have brought them up to date."""
        stated, is_last_year = self.stated, a_year_apart(self.as_of, today)
        prior = _without(stated.prior, self.unchanged("prior"))
        changes: dict[str, object] = {"prior": _filled(prior, employer_rate=self.fund.results.get("employer_rate"))}
        if stated.gasb:
            gasb, was = _without(stated.gasb, self.unchanged("gasb")), self.fund.gasb if is_last_year else {}
            rate, liability = was.get("discount_rate"), was.get("total_pension_liability")
            changes["gasb"] = _filled(gasb, prior_discount_rate=rate, prior_liability=liability)
        if how := stated.amortization:
            changes["amortization"] = self._amortization(how, today)
        return stated.model_copy(update=changes | {"contribution": self._contribution(stated.contribution)})

    def _amortization(self, how: Amortization, today: date) -> Amortization:
        was = self.policy.amortization
        if how.has_layers:
            layers = list(self.new_layers) if self.gives_layers else how.layers
            return how.model_copy(update={"layers": layers, "layered": True})
        counts_down = was and not was.has_layers and how.period == was.period == "closed"
        if was and counts_down and self.unchanged("amortization", ["years"]) and not how.starts_afresh(today):
            return how.model_copy(update={"years": max(was.years - self.years_ago, 1)})
        return how

    def _contribution(self, policy: Contribution) -> Contribution:
        changes: dict[str, object] = {}
        if self.unchanged("contribution", ["phase_in_years"]) and (left := self.policy.contribution.phase_in_years):
            changes["phase_in_years"] = max(left - self.years_ago, 1)
        typed = self.fund.typed.get("contribution.lag", {}).get("already_set", [])
        if policy.lag and policy.lag.already_set in ([], typed):
            fits = self.years_ago == 1 and len(self.fund.contributions_set) == ceil(policy.lag.years)
            already_set, was = self.fund.contributions_set if fits else [], self.policy.contribution
            if (was.fixed_rate, was.fixed_amount) == (policy.fixed_rate, policy.fixed_amount):
                # An unchanged statute is paid on the payroll as it turns out, so only the years before it are set.
                already_set = already_set[: len(already_set) - self.fund.years_by_statute]
            changes["lag"] = policy.lag.model_copy(update={"already_set": already_set})
        return policy.model_copy(update=changes)

    def assets(self, policy: Assets, statements: Sequence[Statement]) -> tuple[Assets, list[Statement]] | None:
        """The policy and the statements from the closing on; or None, if the assets cannot start from there."""
        statements = sorted(statements, key=lambda statement: statement.to)
        later = [statement for statement in statements if (statement.to - self.as_of).days > 1]
        is_typed_anew = set(policy.stated(*_OPENING)) - set(self.unchanged("assets"))
        if is_typed_anew or not (later and a_year_apart(self.as_of, later[0].to)):
            return None
        now = (statement.closing for statement in statements if same_day(statement.to, self.as_of))
        later[0] = _filled(later[0], opening=next(now, self.fund.results["market_value"]), interest=self.fund.interest)
        left = {"market": 0, "rolling": policy.years}.get(policy.method, policy.years - 1)  # years that can be deferred
        deferred = {y: gain for y, gain in self.fund.deferred_gains.items() if year_ended(self.as_of) - y < left}
        opening = {"opening_unrecognized": deferred, "opening_actuarial_value": self.fund.results["actuarial_value"]}
        return _without(policy, _OPENING).model_copy(update=opening), later


def _without(section: S, keys: Sequence[str]) -> S:
    kept = {key: getattr(section, key) for key in section.model_fields_set - set(keys)}
    return cast(S, type(section).model_construct(**kept))


def _filled(section: S, **values: float | None) -> S:
    """With those of the values for which it has none."""
    lacking = {key: value for key, value in values.items() if value is not None and getattr(section, key) is None}
    return section.model_copy(update=lacking)
