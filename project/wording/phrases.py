"""A sentence for each key of the plan, the valuation and the funding policy.

A phrase is a pattern for the key's value, or a table of sentences by value. `{:%}` prints a share as a percentage, and
`{:n}` a plain number. An empty one marks a key that is said with another, or is a figure and not a method.
"""

from collections.abc import Mapping

from muster.project.schema import assumptions, funding, plan, valuation
from muster.project.schema.base import Section

Phrase = str | Mapping[object, str]

_HALF_YEAR: Phrase = {
    "simple": "Interest for part of a year is simple.",
    "compound": "Interest for part of a year is compound.",
}
COST_METHODS: Mapping[object, str] = {
    "entry_age_percent": "Entry age normal. Each member's benefits are funded as a level share of pay from entry.",
    "entry_age_amount": "Entry age normal. Each member's benefits are funded as a level amount from entry.",
    "entry_age_gasb": "Entry age normal, as GASB requires: a level share of pay over each member's whole career.",
    "projected_unit_credit": "Projected unit credit. The liability is for service so far, on the pay expected at exit.",
    "unit_credit": "Unit credit. The liability is for the benefits earned so far, on pay so far.",
    "aggregate": "Aggregate. Whatever the assets do not cover is spread over active members' future pay.",
}

PHRASES: Mapping[type[Section], Mapping[str, Phrase]] = {
    plan.Payable: {
        "name": "",
        "annuity": "A yearly pension of {}.",
        "lump_sum": "A lump sum of {}.",
        "when": "It is paid where {}.",
        "probability": "The share who get it is {:%}.",
        "starts_at": "It is paid from age {}.",
        "paid_on": {
            "start": "",
            "death": "It is paid on the member's later death.",
            "start_or_death": "It is paid sooner if the member dies.",
        },
        "interest_credit": "Until it is paid it grows by {:%} a year.",
        "or_lump_sum": "A lump sum of {} is taken in its place where that is worth more.",
        "offsets": "It is taken off the {} while the member lives.",
        "paid_to": {
            "couple": "It is paid while the member and a spouse both live.",
            "children": "It is paid to the member's children.",
        },
        "ends_at_age_of": {"member": "", "spouse": "The age at which it stops is the spouse's."},
        "cola": {True: "It has cost-of-living increases.", False: "It has no cost-of-living increases."},
        "health": {True: "It is a health benefit.", False: ""},
        "survivor_share": "A surviving spouse gets {:%} of it.",
    },
    plan.Benefit: {
        "decrement": "",
        "elections": "Members are assumed to choose other forms, of equal value: {:%}.",
        "reduced_from": "Starting before age {}, it is reduced to equal value.",
        "as_if_elected": "The spouse gets what the form {} would have given.",
    },
    plan.InactiveBenefit: {"status": "", "instead": {True: "It replaces their amount in the census.", False: ""}},
    plan.Form: {
        "survivor_share": "The beneficiary gets {:%} of the pension.",
        "pop_up": {True: "It goes back to its unreduced amount if the beneficiary dies first.", False: ""},
    },
    plan.Guarantees: {
        "certain_years": "It is paid for at least {:n} years.",
        "term_years": "It stops after {:n} years.",
        "ends_at": "It stops at age {}.",
        "cash_refund": {True: "On death, any contributions not yet paid out are refunded.", False: ""},
    },
    plan.Cola: {
        "kind": {"compound": "Increases compound.", "simple": "Each increase is a share of the first pension."},
        "month": "Pensions rise each {:month}.",
        "in_census": {True: "The census's pensions already hold the next increase.", False: ""},
        "wait_months": "A pension first rises after {} months in pay.",
        "from_age": "That wait does not start before age {}.",
        "from_year": "Nothing rises before {}.",
        "cap": "Only the first {} of a yearly pension rises.",
        "cap_is": {"indexed": "That limit rises with each increase.", "fixed": "That limit is fixed."},
    },
    plan.Equivalence: {
        "interest": "Forms and early pensions are of equal value at {:%} interest.",
        "mortality": "",
        "beneficiary_mortality": "",
        "male_share": "Factors are unisex, for members who are {:%} men.",
        "year": "The tables are projected to {}.",
        "cola": "Increases of {:%} a year are allowed for.",
    },
    plan.Contributions: {"rate": "The share of pay that members contribute is {:%}."},
    plan.Account: {"rate": "The share of pay that is credited is {:%}."},
    plan.Drop: {
        "years": "DROP lasts {} years.",
        "when": "A member may enter where {}.",
        "years_left": "The years left to those in it are {}.",
        "share": "{:%} of the pension is credited.",
        "contribution_rate": "Members go on paying {:%} of pay into the account.",
        "new_interest": "Payments from now on earn {:%}.",
        "new_balance": "So does {} of the balance.",
    },
    plan.Crediting: {
        "interest": "The balance earns {:%} a year.",
        "deposit_interest": {
            "compound": "A year's deposits earn half a year's interest.",
            "simple": "A year's deposits earn half a year's simple interest.",
            "none": "Deposits earn nothing in their first year.",
        },
    },
    assumptions.Load: {
        "name": "",
        "rate": "Values are raised by {:%}.",
        "status": "This is for members who are {}.",
        "benefits": "It is on the {}.",
        "when": "It applies where {}.",
    },
    valuation.Conventions: {
        "assumptions": "",
        "cost_method": "",
        "funding_span": {"career": "", "each_decrement": "Each benefit is funded only while it can still arise."},
        "leavers_credited": {True: "A leaver's last year counts as worked in full.", False: ""},
        "new_entrant_load": "",
        "salary_is": {
            "coming_year": "The census holds the coming year's pay.",
            "prior_year": "The census holds last year's pay, which is raised by a year's increase.",
        },
        "decrement_timing": "",
        "exact_final_age": {True: "Those certain to retire do so as the year starts.", False: ""},
        "eligibility_at": "",
        "eligibility_service": {
            "exact": "",
            "nearest": "Eligibility goes by service to the nearest year.",
            "completed": "Eligibility goes by completed years of service.",
        },
        "payments": {
            "yearly_advance": "Pensions are paid yearly, in advance.",
            "monthly_advance": "Pensions are paid at the start of each month.",
            "monthly_arrears": "Pensions are paid at the end of each month.",
            "monthly_11_24": "Pensions are paid at the start of each month, valued by the 11/24 approximation.",
        },
        "age_basis": {"nearest": "Age is that at the nearest birthday.", "last": "Age is that at the last birthday."},
    },
    funding.Assets: {
        **dict.fromkeys(("statements", "file", "market_value", "footing_tolerance", "method", "years"), ""),
        **dict.fromkeys(("opening_actuarial_value", "gains", "unrecognized", "opening_unrecognized"), ""),
        "actuarial_value": "",
        "corridor": "The value is kept within {:%} of market.",
        "expected_on": "The return is expected on the {} value.",
        "half_year_interest": _HALF_YEAR,
        "expenses_reduce": {"cash_flow": "", "income": "Administrative expenses count against investment income."},
        "resets": "The value was set to market on {}.",
    },
    funding.Amortization: {
        **dict.fromkeys(("years", "period", "layered", "layers", "growth"), ""),
        "years_by_source": "New layers of these sources have other periods, in years: {}.",
        "fresh_starts": "All earlier layers are dropped on {}.",
        "paid": "Payments are due {:timing}.",
        "surplus": "{}",
    },
    funding.Surplus: {"years": "", "growth": "That credit grows by {:%} a year."},
    funding.Contribution: {
        "expenses": "It covers expenses of {:n} a year.",
        "expense_rate": "It covers expenses of {:%} of pay.",
        "outside": "Other sources meet {:n} of it.",
        "paid": "It is paid {:timing}.",
        "lag": "{}",
        "half_year_interest": _HALF_YEAR,
        "floor": "",
        "cap": "It is never over {:%} of pay.",
        "largest_change": "The rate moves by at most {:%} of pay a year.",
        "phase_in_years": "A change of rate is phased in over {} years.",
        "hold_until_funded": "The rate is not lowered until the plan is {:%} funded.",
        "fixed_rate": "Whatever is calculated, the employer pays {:%} of pay.",
        "fixed_amount": "Whatever is calculated, the employer pays {:n} a year.",
    },
    funding.Lag: {
        "months": "It is for the fiscal year that starts {} months after the valuation.",
        "carried_by": {
            "interest": "It grows with interest until then.",
            "payroll": "It grows with payroll until then.",
            "both": "It grows with interest and payroll until then.",
            "nothing": "It is not raised for that delay.",
        },
        "already_set": "",
    },
}
