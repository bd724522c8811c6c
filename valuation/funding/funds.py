"""Each fund's settings, with its assets developed and its share of the valuation's results."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from datetime import date
from math import inf, isclose
from typing import Literal

import polars as pl

from muster.project.basis import AssumptionSet
from muster.project.calendar import a_year_apart, months_between, same_day
from muster.project.closed import ClosedFund
from muster.project.errors import DataError, Problem, ProjectError, suggest
from muster.project.model import Project
from muster.project.schema.funding import MOST_MONTHS_ROLLED, Assets, Fund, Funding, Liabilities, Statement
from muster.project.schema.gasb68 import EmployerYear
from muster.project.schema.valuation import MAIN_FUND, RESULTS
from muster.project.sums import sum_of
from muster.valuation.funding.assets import (
    EARLIER_GAINS,
    AssetValues,
    AssetYear,
    DeferredGain,
    develop,
    expected_return,
)
from muster.valuation.funding.carried_forward import Closed
from muster.valuation.funding.roll_forward import Span, roll_forward

POOL = "pool"
SMOOTHING_KEYS = ("years", "corridor", *EARLIER_GAINS)
_ASSET_POLICY = {"method", "years", "corridor", "expected_on", "half_year_interest", "expenses_reduce", "resets"}


@dataclass(frozen=True)
class FundValuation:
    name: str
    place: str
    settings: Fund
    as_of: date
    interest: float
    assets: AssetValues
    years: list[AssetYear]
    whole_census: bool  # it pays every member's benefits of its kind
    earlier_interest: float  # in the years before, where a statement gives no other
    in_pool: bool = False
    census_date: date | None = None  # where the liabilities are rolled forward from an earlier census
    statements: Sequence[Statement] = ()  # all that the project has, up to `as_of`
    closed: Closed | None = None
    employers: Mapping[str, Mapping[int, EmployerYear]] = field(default_factory=dict)  # those in `gasb68.file`
    opens_as_closed: bool = False  # whether `years` start from the closed assets

    @property
    def stated(self) -> Fund:
        """Its keys as the project gives them."""
        return self.closed.stated if self.closed else self.settings

    @property
    def last_closed(self) -> ClosedFund | None:
        """Last year's valuation, if it was closed."""
        return self.closed.fund if self.closed and a_year_apart(self.closed.as_of, self.as_of) else None

    def span(self, interest: float | None = None) -> Span:
        """From the census to the valuation."""
        return Span(self.census_date or self.as_of, self.as_of, self.interest if interest is None else interest)

    def rolled(self, figures: Mapping[str, float], span: Span) -> tuple[dict[str, float], dict[str, float]]:
        return roll_forward(figures, span, self.statements, self.growth, self.place)

    @property
    def census_name(self) -> str:
        return self.settings.of or self.name

    def interest_since(self, day: date) -> float:
        """The return that was assumed for the year from an earlier valuation date."""
        stated = (year.statement.interest for year in self.years if a_year_apart(day, year.statement.to))
        return next((rate for rate in stated if rate is not None), self.earlier_interest)

    @property
    def growth(self) -> float:
        return self.settings.growth

    @property
    def at_closed_growth(self) -> "FundValuation":
        """With the growth of payroll that was last closed, by which a census was then rolled forward."""
        growth = self.closed.policy.growth if self.closed else self.growth
        return replace(self, settings=self.settings.model_copy(update={"payroll_growth": growth}))

    @property
    def has_typed_liability(self) -> bool:
        return self.settings.liabilities.aal is not None or self.settings.liabilities.uaal is not None

    def own(self, rows: pl.DataFrame) -> pl.DataFrame:
        """This fund's rows of a valuation's results, with health figures in place of pensions' if need be."""
        rows = rows if self.whole_census else rows.filter(fund=self.census_name)
        if "health" in rows.columns:
            return rows.filter(health=self.settings.health)
        if not self.settings.health:
            return rows
        health = (
            pl.col(f"health_{name}").alias(name) for name in (*RESULTS, "accrual") if f"health_{name}" in rows.columns
        )
        return rows.with_columns(*health, member_contributions=0.0)

    def liabilities(
        self, typed: Liabilities, totals: pl.DataFrame | None, assets: float | None, span: Span | None = None
    ) -> dict[str, float]:
        """Whatever is known of them: what is typed in, over what the valuation gives once it is rolled forward."""
        found: dict[str, float] = {}
        if totals is not None and ((rows := self.own(totals)).height or not self.has_typed_liability):
            found = {name: sum_of(rows[name]) for name in (*RESULTS, "pay", "pv_first_salary", "member_contributions")}
            inactive = rows.filter(pl.col("status") != "active")
            found |= {
                "inactive_aal": sum_of(inactive["aal"]),
                "inactives": sum_of(inactive["members"]),
                "actives": sum_of(rows.filter(status="active")["members"]),
            }
            found = self.rolled(found, span or self.span())[0]
            if found["pay"] and typed.pay is not None:
                found["pv_first_salary"] *= typed.pay / found["pay"]
        found |= {name: figure for name in Liabilities.model_fields if (figure := getattr(typed, name)) is not None}
        if "uaal" in found and assets is not None and typed.aal is None:
            found["aal"] = found["uaal"] + assets
        if assets is not None and "aal" in found and isclose(found["aal"], assets, rel_tol=1e-10):
            found["aal"] = assets  # as under the aggregate method, where a rounding error is no unfunded liability
        return found

    def without_repeats(
        self, section: Literal["liabilities", "prior"], totals: pl.DataFrame, assets: float
    ) -> "FundValuation":
        """A figure typed in that is the valuation's own, to the nearest unit, is no figure typed in."""
        typed, own = getattr(self.settings, section), self.liabilities(Liabilities(), totals, assets)
        if not own:  # the fund has no members
            return self
        own["uaal"] = own["aal"] - assets
        stated = {name: getattr(typed, name) for name in typed.stated(*Liabilities.model_fields)}
        same = [
            name
            for name, figure in stated.items()
            if abs(figure - own.get(name, inf)) <= min(0.5, 1e-4 * own.get("pvb", own["aal"])) + 1e-9
        ]
        return replace(
            self, settings=self.settings.model_copy(update={section: typed.model_copy(update=dict.fromkeys(same))})
        )


@dataclass(frozen=True)
class FundInputs:
    project: Project
    funding: Funding
    assumption_sets: Mapping[str, AssumptionSet]
    census_funds: Set[str]
    read_statements: Callable[[str], Sequence[Statement]]  # from a file's name
    read_employers: Callable[[str], Mapping[str, Mapping[int, EmployerYear]]] = lambda _name: {}


def develop_funds(inputs: FundInputs) -> list[FundValuation]:
    """Each fund with its assets developed; a pool comes first."""
    funding, place = inputs.funding, inputs.project.place("funding")
    common = Fund().overlaid(funding)
    if not funding.funds:
        return [_developed(inputs, MAIN_FUND, common, place, whole_census=common.of is None)]
    pool, funds = None, []
    if funding.pooled:  # a pool's statements are nobody's own, and its policy is everybody's
        pool = _developed(inputs, POOL, Fund(assets=funding.assets, interest=funding.interest), place)
        policy = funding.assets.model_dump(include=_ASSET_POLICY, exclude_unset=True)
        common = common.model_copy(update={"assets": Assets(**policy)})
    one_pension_fund = sum(not own.health for own in funding.funds.values()) == 1
    for name, own in funding.funds.items():
        settings, own_place = common.overlaid(own), inputs.project.place("funding", "funds", name)
        whole = settings.of is None and (settings.health or one_pension_fund) and name not in inputs.census_funds
        funds.append(_developed(inputs, name, settings, own_place, whole_census=whole, pool=pool))
    if pool is None:
        return funds
    gap = sum(fund.assets.market for fund in funds) - pool.assets.market
    if abs(gap) > funding.assets.footing_tolerance * (len(funds) + 1):
        raise DataError(Problem(place, f"The funds' market values differ from the pool's by {gap:,.2f}.", "Mend them."))
    return [pool, *funds]


def require_members(funds: Sequence[FundValuation], in_census: Set[str], hidden: Collection[str] = ()) -> None:
    """A fund must not be left without liabilities by a misspelled name."""
    for fund in (fund for fund in funds if fund.name != POOL and in_census and not fund.whole_census):
        if (name := fund.census_name) not in in_census and not fund.has_typed_liability:
            raise ProjectError(
                Problem(fund.place, f"The census has no fund `{name}`.", suggest(name, sorted(in_census - set(hidden))))
            )


def _developed(
    inputs: FundInputs,
    name: str,
    settings: Fund,
    place: str,
    *,
    whole_census: bool = False,
    pool: FundValuation | None = None,
) -> FundValuation:
    project, funding, sets, policy = inputs.project, inputs.funding, inputs.assumption_sets, settings.assets
    if pool is None and "method" not in policy.model_fields_set and (keys := policy.stated(*SMOOTHING_KEYS)):
        remedy = "Add `method: fixed`, `offset` or `rolling`; or `market` for no smoothing."
        raise ProjectError(Problem(place, f"`assets` has `{keys[0]}`, but no `method`.", remedy))
    interest = settings.interest
    if project.main_assumptions and project.main_assumptions in sets:
        assumed = sets[project.main_assumptions].default.assumptions.interest
        if project.valuation_date and interest not in (None, assumed):
            raise ProjectError(Problem(place, "Its `interest` is not the valuation's.", "Remove it here."))
        interest = assumed if interest is None else interest
    if interest is None:
        raise ProjectError(Problem(place, "There is no `interest`.", "Add it."))
    statements = [*policy.statements, *(inputs.read_statements(policy.file) if policy.file else ())]
    as_of = funding.dated(project.valuation_date, statements) or (pool.as_of if pool else None)
    if as_of is None:
        raise ProjectError(Problem(place, "There is no date.", "Add `as_of`."))
    census_date = _census_date(project, funding, as_of, place)
    statements = [statement for statement in statements if (statement.to - as_of).days <= 1]
    if (policy.statements or policy.file) and not any(abs((s.to - as_of).days) <= 1 for s in statements):
        raise DataError(Problem(policy.file or place, f"No statement ends on {as_of}.", "Add that year's."))
    policy = policy.model_copy(update={"method": "market"}) if pool else policy
    if not statements and any(
        year <= day.year for year in policy.unrecognized for day in policy.resets if day <= as_of
    ):
        raise ProjectError(Problem(place, "A balance in `unrecognized` is from before a reset.", "Remove one of them."))
    if pool is not None:  # the return assumed for a year is the pool's
        rates = {year.statement.to: year.statement.interest for year in pool.years}
        statements = [
            s.model_copy(update={"interest": rates.get(s.to)}) if s.interest is None else s for s in statements
        ]
    earlier = sets[funding.prior_assumptions].default.interest if funding.prior_assumptions else interest
    closed, since_closing, last = None, None, project.known.last_closed
    if last and name in last.funds:
        closed = Closed.before(as_of, last, name, settings)
        if closed.leaves_layers_in_doubt(as_of):
            cause = f"The valuation closed as of {last.as_of} has layers, and `amortization` no longer asks for them."
            raise ProjectError(Problem(place, cause, "Keep them with `layered: true`, or end them with `false`."))
        settings, since_closing = closed.settings(as_of), closed.assets(policy, statements)
        earlier = earlier if funding.prior_assumptions else closed.fund.interest
    if since_closing:
        settings = settings.model_copy(update={"assets": since_closing[0]}) if pool is None else settings
    last_value = settings.prior.actuarial_value
    assets, years = develop(*(since_closing or (policy, statements)), earlier, as_of, last_value, policy.file or place)
    if pool is not None:
        assets, years = _share_of(pool.assets, assets.market), list(_pooled_years(pool, years))
    fund = FundValuation(name, place, settings, as_of, interest, assets, years, whole_census, earlier, bool(pool))
    if settings.gasb68 and settings.gasb68.file:
        fund = replace(fund, employers=inputs.read_employers(settings.gasb68.file))
    return replace(
        fund, census_date=census_date, statements=statements, closed=closed, opens_as_closed=bool(since_closing)
    )


def _census_date(project: Project, funding: Funding, as_of: date, place: str) -> date | None:
    """Where it is earlier than the fund's."""
    if (day := project.valuation_date) is None or same_day(day, as_of):
        return None
    if not funding.roll_forward or as_of < day:
        remedy = "Remove it here" + "; or add `roll_forward: {}`, to carry the liabilities there" * (as_of > day)
        raise ProjectError(Problem(place, "Its `as_of` is not the valuation's.", f"{remedy}."))
    if project.valuation.cost_method == "aggregate":
        raise ProjectError(Problem(place, "The aggregate method has no liability to roll forward.", "Use a census."))
    if not 0 < (months := months_between(day, as_of)) <= MOST_MONTHS_ROLLED:
        cause = f"The census of {day} is {months} months before {as_of}. It can be rolled 1 to {MOST_MONTHS_ROLLED}."
        raise ProjectError(Problem(place, cause, "Use a later census, or give an earlier `as_of`."))
    return day


def _share_of(pool: AssetValues, market: float) -> AssetValues:
    share = market / pool.market if pool.market else 0.0
    return AssetValues(
        market,
        pool.actuarial * share,
        tuple(DeferredGain(b.year, b.deferred * share, b.years_left) for b in pool.deferred_gains),
    )


def _pooled_years(pool: FundValuation, years: list[AssetYear]) -> Iterator[AssetYear]:
    pools = {year.statement.to: year for year in pool.years}
    for year in (year for year in years if year.statement.to in pools):
        whole = pools[year.statement.to]
        opening, closing = _share_of(whole.opening, year.opening.market), _share_of(whole.closing, year.closing.market)
        interest = pool.earlier_interest if year.statement.interest is None else year.statement.interest
        expected = expected_return(pool.settings.assets, opening, year.cash_flow, interest)
        yield replace(
            year,
            opening=opening,
            expected_return=expected,
            gain=year.income - expected,
            closing=closing,
            before_corridor=closing.actuarial,
        )
