"""An entry-age valuation of actives, against the tests' plain valuation and against heavylight."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import yaml

from benchmarks import plan
from benchmarks.harness import Bench, require_same
from benchmarks.table import Row, faster, slower
from tests.oracles.plain_valuation import Life, Mortality, death_rate

CENT = 0.01
WORK = "Valuation of actives"
# Other plans for the same members, and the most times as long that each should take.
_VARIANTS = {
    "tiers": ("With two tiers, pay history and elections", None),
    "own accrual": ("With an accrual rate for each member", 2),
    "own cola": ("With a COLA rate for each member", 2),
}


def compare(bench: Bench) -> Iterator[Row]:
    data = bench.data(f"valuation-{bench.members}", partial(write, bench.members))
    alone, shared = (bench.fastest("valuation_muster", data, "plain", how) for how in ("alone", "shared"))
    plain, theirs = bench.fastest("valuation_plain", data), bench.fastest("valuation_heavylight", data, peer=True)
    sample = plain.answer.height
    for ours in (alone, shared):
        require_same("The plain valuation", ours.answer.head(sample), plain.answer, CENT)
        require_same("heavylight", ours.answer, theirs.answer, CENT)
    scaled = replace(plain, seconds=plain.seconds * bench.members / sample)
    yield faster(f"{WORK}, none sharing a projection", "heavylight, vectorized", alone, theirs, 1.5)
    yield faster(f"{WORK}, none sharing a projection", f"Member by member, scaled from {sample:,}", alone, scaled, 50)
    yield faster(f"{WORK}, as a run does it", "heavylight, vectorized", shared, theirs, 2)
    for name, (work, most) in _VARIANTS.items():
        ours, each = (bench.fastest("valuation_muster", data, name, how) for how in ("shared", "sample"))
        require_same(work, ours.answer.head(each.answer.height), each.answer, CENT)
        yield slower(work, "The plain plan", ours, shared, most)


def write(members: int, folder: Path) -> None:
    rng = np.random.default_rng(3)
    age = rng.uniform(plan.FIRST_AGE + 1, plan.LAST_AGE - 2, members)
    service = (age - plan.FIRST_AGE - 1) * rng.beta(1, 1.6, members)
    salary = rng.lognormal(11, 0.35, members)
    census = {
        "row_id": np.arange(members),
        "sex": rng.choice(["F", "M"], members),
        "birth_date": np.datetime64(plan.AS_OF) - (365.25 * age).astype("timedelta64[D]"),
        "service": service.round(4),
        "salary": salary.round(2),
        "contribution_balance": (salary * service * rng.uniform(0.05, 0.08, members)).round(2),
        "hire_date": np.datetime64(plan.AS_OF) - (365.25 * service).astype("timedelta64[D]"),
        "own_rate": rng.uniform(0.015, 0.025, members),
    }
    for back in (1, 2, 3):  # a few members' pay has fallen
        salary = salary / rng.normal(1.04, 0.02, members)
        census[f"earlier_{back}"] = pl.Series(np.where(service > back, salary.round(2), np.nan), nan_to_null=True)
    pl.DataFrame(census).with_columns(status=pl.lit("active")).write_parquet(folder / "members.parquet")
    for name, by, rates in (
        ("termination", "service", plan.TERMINATION),
        ("salary_increase", "service", plan.SALARY_INCREASE),
        ("retirement", "age", plan.RETIREMENT),
    ):
        pl.DataFrame({by: range(len(rates)), "rate": rates}).write_csv(folder / f"{name}.csv")
    for name in ("plain", *_VARIANTS):
        (folder / f"{name}.yml").write_text(yaml.safe_dump(_varied(name)))
    _write_mortality(folder / "mortality.npz")


def _write_mortality(path: Path) -> None:
    """For heavylight, which has no tables. Axes: age at the valuation date, and age then; nobody dies before 18."""

    def rates(table: str, sex: str) -> list[list[float]]:
        return [
            [
                death_rate(Life(Mortality(table), sex, age, plan.AS_OF.year + age - now)) if age >= 18 else 0
                for age in ages
            ]
            for now in range(plan.LAST_AGE + plan.HUSBAND_OLDER_BY + 1)
        ]

    ages = range(121)
    np.savez(path, **{f"{life} {sex}": rates(table, sex) for life, table in plan.TABLES.items() for sex in "FM"})


def _varied(name: str) -> dict[str, Any]:
    settings = _settings() | {"fields": {"own_rate": "number"}}
    provisions = settings["plan"]
    if name == "own accrual":
        provisions["terms"] = {"accrued": "own_rate * service * final_average_pay(3)"}
    if name == "own cola":
        settings["assumptions"]["current"]["cola"] = "own_rate"
    if name == "tiers":
        early = "hire_date < '2011-07-01'"
        provisions["eligibility"]["retirement"] = (
            f"age >= 65 or (age >= 55 and service >= 10) or ({early} and service >= 30)"
        )
        provisions["terms"] = {
            "accrued": f"service * if({early}, 2% * highest_average_pay(3), 1.8% * final_average_pay(5))"
        }
        provisions["forms"] = {"joint": {"survivor_share": 0.5}, "certain": {"certain_years": 10}}
        provisions["benefits"][0]["elections"] = {"joint": 0.4, "certain": 0.1}
    return settings


def _settings() -> dict[str, Any]:
    reduced = f"accrued * (1 - {plan.REDUCTION} * greatest({plan.UNREDUCED_AGE} - age, 0))"
    refund = {"when": "not vested", "lump_sum": "contribution_balance"}
    deferred = {"when": "vested", "annuity": "accrued", "starts_at": plan.UNREDUCED_AGE}
    return {
        "census": [{"as_of": str(plan.AS_OF), "path": "members.parquet"}],
        "plan": {
            "eligibility": {
                "retirement": "age >= 65 or (age >= 55 and service >= 10) or service >= 30",
                "vested": f"service >= {plan.VESTING}",
            },
            "terms": {"accrued": f"{plan.ACCRUAL} * service * final_average_pay(3)"},
            "contributions": {"rate": plan.CONTRIBUTION_RATE, "interest": plan.CONTRIBUTION_INTEREST},
            "benefits": [
                {"name": "pension", "decrement": "retirement", "annuity": reduced},
                {"name": "deferred pension", "decrement": "termination", **deferred},
                {"name": "refund", "decrement": "termination", **refund},
                {
                    "name": "spouse",
                    "decrement": "death",
                    "when": "vested",
                    "annuity": f"{plan.SPOUSES_SHARE} * accrued",
                },
                {"name": "refund on death", "decrement": "death", **refund},
            ],
        },
        "assumptions": {
            "current": {
                "interest": plan.INTEREST,
                "cola": plan.COLA,
                "married": plan.MARRIED,
                "husband_older_by": plan.HUSBAND_OLDER_BY,
                "mortality": {life: {"table": f"PubG-2010 {t}", "scale": "MP-2020"} for life, t in plan.TABLES.items()},
                **{name: {"file": f"{name}.csv"} for name in ("termination", "salary_increase", "retirement")},
            }
        },
        "valuation": {
            "cost_method": "entry_age_percent",
            "salary_is": "coming_year",
            "decrement_timing": "middle",
            "eligibility_at": "middle",
            "payments": "monthly_advance",
        },
    }
