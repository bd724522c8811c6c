"""Each fund's settings, assets and liabilities, gathered for the funding step."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date

import polars as pl

from muster.flows.context import Run
from muster.flows.funding_keys import check_keys, check_shared_amounts
from muster.intake.asset_files import read_statements
from muster.project.calendar import a_year_apart, add_years
from muster.project.errors import DataError, Problem, ProjectError, suggest
from muster.project.schema.funding import Assets, Fund, Funding, Liabilities
from muster.project.schema.valuation import MAIN_FUND, RESULTS
from muster.project.sums import sum_of
from muster.valuation.funding.assets import (
    AssetValues,
    AssetYear,
    DeferredGain,
    develop,
    within_corridor,
    years_not_given,
)

POOL = "pool"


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

    def interest_since(self, day: date) -> float:
        """The return that was assumed for the year from an earlier valuation date."""
        stated = (year.statement.interest for year in self.years if a_year_apart(day, year.statement.to))
        return next((rate for rate in stated if rate is not None), self.earlier_interest)

    @property
    def growth(self) -> float:
        amortization, stated = self.settings.amortization, self.settings.payroll_growth
        return stated if stated is not None else amortization.growth if amortization else 0.0

    @property
    def has_typed_liability(self) -> bool:
        return self.settings.liabilities.aal is not None or self.settings.liabilities.uaal is not None

    def own(self, rows: pl.DataFrame) -> pl.DataFrame:
        """This fund's rows of a valuation's results, with health figures in place of pensions' if need be."""
        rows = rows if self.whole_census else rows.filter(fund=self.settings.of or self.name)
        if "health" in rows.columns:
            return rows.filter(health=self.settings.health)
        if not self.settings.health:
            return rows
        health = (pl.col(f"health_{name}").alias(name) for name in RESULTS if f"health_{name}" in rows.columns)
        return rows.with_columns(*health, member_contributions=0.0)

    def liabilities(self, typed: Liabilities, totals: pl.DataFrame | None, assets: float | None) -> dict[str, float]:
        """Whatever is known of them: what is typed in, over what the valuation gives."""
        found: dict[str, float] = {}
        if totals is not None:
            rows = self.own(totals)
            found = {name: sum_of(rows[name]) for name in (*RESULTS, "pay", "pv_first_salary", "member_contributions")}
            inactive = rows.filter(pl.col("status") != "active")
            found |= {
                "inactive_aal": sum_of(inactive["aal"]),
                "inactives": sum_of(inactive["members"]),
                "actives": sum_of(rows.filter(status="active")["members"]),
            }
        found |= {name: figure for name in Liabilities.model_fields if (figure := getattr(typed, name)) is not None}
        if "uaal" in found and assets is not None and typed.aal is None:
            found["aal"] = found["uaal"] + assets
        return found


def record(run: Run, fund: FundValuation, table: str, rows: Iterable[Mapping[str, object]]) -> None:
    run.warehouse.append(f"funding.{table}", ({"fund": fund.name, **row} for row in rows))


def funds(run: Run) -> list[FundValuation]:
    """Each fund with its assets developed; a pool comes first."""
    funding = run.project.funding
    if funding is None:
        return []
    common = Fund().overlaid(funding)
    if not funding.funds:
        return [_funded(run, funding, MAIN_FUND, common, run.project.place("funding"), whole_census=common.of is None)]
    check_shared_amounts(run, funding)
    found = (
        [
            _funded(
                run, funding, POOL, Fund(assets=funding.assets, interest=funding.interest), run.project.place("funding")
            )
        ]
        if funding.pooled
        else []
    )
    # A pool's statements are nobody's own. Its policy is everybody's.
    policy = funding.assets.model_dump(
        include={"method", "years", "corridor", "expected_on", "half_year_interest"}, exclude_unset=True
    )
    common = common.model_copy(update={"assets": Assets(**policy)}) if funding.pooled else common
    for name, own in funding.funds.items():
        settings = common.overlaid(own)
        whole = (
            settings.of is None
            and (settings.health or sum(not f.health for f in funding.funds.values()) == 1)
            and name not in _census_funds(run)
        )
        found.append(
            _funded(
                run,
                funding,
                name,
                settings,
                run.project.place("funding", "funds", name),
                whole_census=whole,
                pool=found[0] if funding.pooled else None,
            )
        )
    if funding.pooled and abs(
        gap := sum(fund.assets.market for fund in found[1:]) - found[0].assets.market
    ) > funding.assets.footing_tolerance * len(found):
        raise DataError(
            Problem(found[0].place, f"The funds' market values differ from the pool's by {gap:,.2f}.", "Mend them.")
        )
    return found


def check_fund_names(run: Run, found: list[FundValuation]) -> None:
    """Liabilities must not be left without a fund, nor a fund without liabilities, by a slip of the name."""
    in_census, pensions = _census_funds(run), [fund for fund in found if fund.name != POOL and not fund.settings.health]
    for fund in (fund for fund in found if fund.name != POOL and in_census and not fund.whole_census):
        if (name := fund.settings.of or fund.name) not in in_census and not fund.has_typed_liability:
            raise ProjectError(
                Problem(fund.place, f"The census has no fund `{name}`.", suggest(name, sorted(in_census)))
            )
    if not any(fund.whole_census for fund in pensions):
        for name in sorted(in_census - {fund.settings.of or fund.name for fund in pensions}):
            run.notice(
                "funding",
                "warning",
                f"The census's fund `{name}` is not under `funding`, so no contribution covers it.",
            )


def _census_funds(run: Run) -> set[str]:
    if run.project.valuation_date is None:
        return set()
    query = (
        "select distinct coalesce(fund, $main) from census.valuation "
        "where as_of = $day and status not in ('deceased', 'withdrawn')"
    )
    return set(run.warehouse.query(query, main=MAIN_FUND, day=run.project.valuation_date).to_series())


def _funded(
    run: Run,
    funding: Funding,
    name: str,
    settings: Fund,
    place: str,
    *,
    whole_census: bool = False,
    pool: FundValuation | None = None,
) -> FundValuation:
    project, policy = run.project, settings.assets
    check_keys(run, name, place, settings, funding.funds.get(name, funding).assets, in_pool=pool is not None)
    interest = settings.interest
    if project.main_assumptions in run.bases:
        assumed = run.main_assumption_set.default.assumptions.interest
        if project.valuation_date and interest not in (None, assumed):
            raise ProjectError(Problem(place, "Its `interest` is not the valuation's.", "Remove it here."))
        interest = assumed if interest is None else interest
    if interest is None:
        raise ProjectError(Problem(place, "There is no `interest`.", "Add it."))
    statements = [*policy.statements, *(read_statements(project, policy.file) if policy.file else ())]
    as_of = funding.dated(project.valuation_date, statements) or (pool.as_of if pool else None)
    if as_of is None:
        raise ProjectError(Problem(place, "There is no date.", "Add `as_of`."))
    if abs(((project.valuation_date or as_of) - as_of).days) > 1:
        raise ProjectError(Problem(place, "Its `as_of` is not the valuation's.", "Remove it here."))
    statements = [statement for statement in statements if (statement.to - as_of).days <= 1]
    if (policy.statements or policy.file) and not any(abs((s.to - as_of).days) <= 1 for s in statements):
        raise DataError(Problem(policy.file or place, f"No statement ends on {as_of}.", "Add that year's."))
    policy = policy.model_copy(update={"method": "market"}) if pool else policy
    if not statements and any(
        year <= day.year for year in policy.unrecognized for day in policy.resets if day <= as_of
    ):
        raise ProjectError(Problem(place, "A balance in `unrecognized` is from before a reset.", "Remove one of them."))
    earlier = run.bases[funding.prior_assumptions].default.interest if funding.prior_assumptions else interest
    assets, years = develop(policy, statements, earlier, as_of, settings.prior.actuarial_value, policy.file or place)
    if pool is not None:
        assets, years = _share_of(pool.assets, assets.market), list(_pooled_years(pool, years))
    fund = FundValuation(name, place, settings, as_of, interest, assets, years, whole_census, earlier)
    for doubt in _doubts_of_smoothing(run, fund, policy) if pool is None else ():
        run.notice("funding", "warning", doubt)
    return fund


def _doubts_of_smoothing(run: Run, fund: FundValuation, policy: Assets) -> Iterator[str]:
    prior, worked_out = fund.settings.prior, policy.actuarial_value is None
    opens_as_stated = prior.actuarial_value is not None or policy.opening_actuarial_value is not None
    if policy.method in ("fixed", "offset"):
        days = [fund.as_of] * worked_out
        has_last_year = run.project.prior_date or prior.aal is not None or prior.uaal is not None
        if fund.years and has_last_year and not opens_as_stated:  # the gain and loss starts from last year's value
            days.append(add_years(fund.as_of, -1))
        if lacking := sorted({year for day in days for year in years_not_given(policy, fund.years, day)}):
            yield (
                f"The {fund.name} fund has gains for fewer years than it smooths over. Those of "
                f"{', '.join(map(str, lacking))} are taken to be nil. If it was reset to market, say so with `resets`."
            )
    has_start = opens_as_stated or policy.resets or policy.gains or policy.unrecognized
    if policy.method == "rolling" and fund.years and worked_out and not has_start:
        yield (
            f"The {fund.name} fund's smoothing starts from market value. Give `opening_actuarial_value`, "
            "or if it was reset to market, say so with `resets`."
        )
    deferred = sum(base.deferred for base in fund.assets.deferred_gains)
    gap = fund.assets.actuarial - within_corridor(policy, fund.assets.market - deferred, fund.assets.market)
    if fund.settings.projection and policy.method != "rolling" and abs(gap) > policy.footing_tolerance:
        yield (
            f"The {fund.name} fund's `actuarial_value` is {abs(gap):,.0f} away from market less the deferred gains, "
            "and the projection recognizes all that in its first year. Give a `method` and the `unrecognized` balances."
        )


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
        closing = _share_of(whole.closing, year.closing.market)
        yield replace(
            year,
            opening=_share_of(whole.opening, year.opening.market),
            closing=closing,
            before_corridor=closing.actuarial,
        )
