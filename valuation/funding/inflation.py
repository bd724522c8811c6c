"""A fund's contribution if inflation were otherwise."""

from collections.abc import Set
from dataclasses import replace

import polars as pl

from muster.project.basis import AssumptionSet
from muster.project.calendar import year_of
from muster.project.inflation import built, inflations, moved
from muster.project.schema.funding import Amortization, Source
from muster.valuation.funding.amortization import Layer, update_amortization_layers
from muster.valuation.funding.fund_contribution import cost_the_year
from muster.valuation.funding.fund_result import FundResult
from muster.valuation.revaluations import with_pay_valued


def with_other_inflation(
    result: FundResult, scenario: AssumptionSet, change: float, totals: pl.DataFrame
) -> dict[str, float | None]:
    """`totals` are the scenario's. The assets stay as they are, and so do level dollar payments."""
    basis, settings = scenario.default, built(result.fund.settings, inflations(scenario.default.assumptions))
    if settings.payroll_growth is not None:
        settings = settings.model_copy(update={"payroll_growth": moved(settings.payroll_growth, change)})
    if (how := settings.amortization) and how.growth:
        how = how.model_copy(update={"growth": moved(how.growth, change)})
    if how and how.surplus and how.surplus.growth:
        surplus = how.surplus.model_copy(update={"growth": moved(how.surplus.growth, change)})
        how = how.model_copy(update={"surplus": surplus})
    fund = replace(result.fund, interest=basis.interest, settings=settings.model_copy(update={"amortization": how}))
    assets = fund.assets.actuarial
    figures = with_pay_valued(fund.liabilities(settings.liabilities, totals, assets), basis)
    found = {"interest": basis.interest, "payroll_growth": fund.growth, "uaal": figures["aal"] - assets}
    found |= {name: figures[name] for name in ("aal", "normal_cost")}
    if not (how and result.contribution):
        return {**found, "adc": None, "adc_rate": None}
    was = result.fund.settings.amortization or how
    own = {layer.name for layer in fund.closed.fund.layers if layer.has_own_growth} if fund.closed else set()
    layers = [_with_growth_moved(layer, was, how, change, own) for layer in result.layers_unless_surplus]
    added: dict[Source, float] = {"assumptions": figures["aal"] - result.figures["aal"]}
    layers = update_amortization_layers(how, layers, found["uaal"], year_of(fund.as_of), 0, added, was_funded=True)
    due = cost_the_year(fund, how, figures, layers, assets, result.last_rate).due
    return {**found, "adc": due.adc, "adc_rate": due.rates.get("adc_rate")}


def _with_growth_moved(layer: Layer, was: Amortization, now: Amortization, change: float, own: Set[str]) -> Layer:
    """As far as the rate that it grows by has moved: its own, as the closed layers in `own` have, or the policy's."""
    for old, new in zip(was.layers, now.layers, strict=True):
        if old.name == layer.name and old.growth is not None and new.growth is not None:
            return replace(layer, growth=layer.growth + (new.growth and moved(new.growth, change)) - old.growth)
    if layer.name in own:
        return replace(layer, growth=layer.growth and moved(layer.growth, change))
    return replace(layer, growth=layer.growth + now.growth - was.growth)
