"""Random funding policies, and random plans as whole projects."""

from copy import deepcopy
from dataclasses import asdict

from oracles.as_assumed import stays_a_year
from oracles.random_plans import random_case

GROWTH = 0.03


def random_policy(rng):
    smoothing = {"method": rng.choice(["fixed", "offset", "rolling"]), "years": rng.choice([3, 5])}
    smoothing |= rng.choice([{}, {"corridor": 0.1}]) | rng.choice([{}, {"expenses_reduce": "income"}])
    old = {"name": "old", "balance": 5e5, "years": rng.choice([2, 12])}
    old |= rng.choice([{}, {"growth": 0}, {"growth": 0.04, "growth_step": 0.01}])
    layers = rng.choice([{}, {"period": "open"}, {"layered": True, "layers": []}, {"layers": [old]}, {"layers": [old]}])
    how = {"years": 15, "growth": rng.choice([0, GROWTH]), "paid": rng.choice(["advance", "middle"])} | layers
    limits = [{"largest_change": 0.01}, {"phase_in_years": 3}, {"hold_until_funded": 1}, {"floor": "normal_cost"}]
    limits += [{"fixed_rate": 0.2}, {"cap": 0.15}, {}]
    lag = {"months": rng.choice([12, 24]), "carried_by": rng.choice(["interest", "payroll", "nothing"])}
    contribution = rng.choice(limits) | rng.choice([{}, {"lag": lag}]) | rng.choice([{}, {"outside": 20_000}])
    return {
        "assets": rng.choice([smoothing, smoothing, smoothing, {}]),
        "amortization": how | rng.choice([{}, {"surplus": {"years": 30}}]),
        "contribution": contribution | {"expenses": rng.choice([0, 15_000]), "paid": rng.choice([0.5, 0.75])},
        "prior": {"employer_rate": 0.12},
    }


def census_years(seed, method):
    """A random plan, and its members on two dates. Pay rises by more than was assumed.

    Gives the census files, and a function from a number of censuses and of years of assets to the project.
    """
    plan, settings, members = random_case(seed, ("elections", "cola_by_service", "health"), cost_method=method)
    later = [stays_a_year(plan, member) if member.status == "active" else member for member in members]
    files = {
        name: [
            asdict(member) | {"member_id": n, "salary": member.salary and member.salary * rise}
            for n, member in enumerate(rows)
        ]
        for name, rows, rise in (("a", members, 1), ("b", later, 1.02))
    }
    days = [plan.as_of.replace(year=plan.as_of.year + t) for t in range(3)]
    flows = {"employer_contributions": 2e5, "member_contributions": 4e4, "benefits": 1.5e5}
    statements = [{"to": day, "closing": 2e6 + 1e5 * t} | (flows if t else {}) for t, day in enumerate(days)]
    settings["valuation"]["usual_scenarios"] = False
    settings["fields"] = dict.fromkeys(("fte", "cash_balance", "drop_years_left"), "number")

    def through(censuses, year):
        funding = {"assets": {"statements": statements[: year + 1]}, "payroll_growth": GROWTH}
        funding |= {"amortization": {"years": 15, "layered": True, "layers": []}}
        census = [{"as_of": day, "path": f"{name}.csv"} for day, name in zip(days, "ab"[:censuses], strict=False)]
        return deepcopy(settings) | {
            "census": census,
            "funding": funding | ({"roll_forward": {}} if year >= censuses else {}),
        }

    return through, files
