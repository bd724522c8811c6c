"""How much of a benefit has been earned to date, for unit credit and the value of accrued benefits.

A formula that goes by service says so itself. A part that would be paid with no service at all, such as the 50% in
"50% of pay at 20 years" or a least disability pension, is prorated as ASC 960 has it: over the service up to the first
exit that pays it, or for death and disability up to the exit itself. With B(s) the formula at the service s, and r the
share of that service S which has been served:

    earned = B(s) − (1 − r) × B(0), but at least r × B(S), and at most B(s)

B(0) may be below 0, as in "50%, and 3% for each year over 20". That part is prorated in the same way, with no bounds.
"""

from collections import ChainMap
from dataclasses import replace

import numpy as np

from muster.project.arrays import Floats, Ints
from muster.project.fields import Decrement
from muster.project.rules.context import SERVICE_PLACES, RuleContext
from muster.project.rules.parsing import Rule
from muster.valuation.actives.cohorts.polynomials import Polynomial
from muster.valuation.actives.exit_amounts import OwnExits, SharedExits
from muster.valuation.actives.projection import ActiveProjection


def service_to_come(projection: ActiveProjection, decrement: Decrement, due: Ints) -> Floats:
    """S − s, flattened, for a benefit that is paid on the exits `due`."""
    assert projection.accrued is not None
    at_exit = projection.grid("service") + projection.exit_times(decrement) * projection.service_accrual
    if decrement in ("retirement", "termination"):
        at_exit = np.where(projection.on_grid(due, np.ones(len(due))) > 0, at_exit, np.inf).min(axis=0, keepdims=True)
    to_come: Floats = np.maximum(at_exit - projection.accrued.array("service").reshape(projection.pay.shape), 0).ravel()
    return to_come


def earned(exits: OwnExits, rule: Rule | None) -> Polynomial:
    """The whole amount, unless the projection's benefits are frozen."""
    if exits.to_serve is None or rule is None:
        return exits.amount(rule)
    to_come, nothing = exits.to_serve.take(exits.due), np.zeros(len(exits.due))
    unserved = _with(exits.at_exit, **dict.fromkeys(exits.varying - {"salary"}, nothing))
    if isinstance(exits, SharedExits):  # a share of service is no polynomial, so each member's is worked out apart
        nothing_flat = np.logical_and(*replace(exits, at_exit=unserved, unserved=True).signed(rule).signs())
        return exits.amount(rule).where(nothing_flat | (to_come == 0), np.nan)
    to_date, flat = exits.at_exit.numbers(rule), _or_nothing(unserved, rule)
    if flat.any():
        service = exits.at_exit.array("service")
        served = np.divide(service, service + to_come, out=np.ones(len(service)), where=to_come > 0)
        in_full = _or_nothing(_with(exits.at_exit, service=(service + to_come).round(SERVICE_PLACES)), rule)
        prorated = to_date - (1 - served) * flat
        to_date = np.where(flat > 0, np.minimum(to_date, np.maximum(prorated, served * in_full)), prorated)
    return exits.like(np.maximum(to_date, 0))


def _with(cases: RuleContext, **values: Floats) -> RuleContext:
    return replace(cases, values=ChainMap(values, cases.values))  # type: ignore[arg-type]


def _or_nothing(cases: RuleContext, rule: Rule) -> Floats:
    """A formula need not make sense at a service at which it is never paid."""
    amounts = cases.numbers(rule, required=False)
    return np.where(np.isfinite(amounts) & (np.abs(amounts) > 1e-9), amounts, 0.0)
