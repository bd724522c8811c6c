"""Rate tables as reports and the Society of Actuaries print them."""

import csv
import io
import itertools
import random
from functools import partial

import numpy as np
import pytest

from muster import ProjectError
from muster.intake.rates.files import read_rate_file
from muster.project.load import make_project
from muster.project.mortality import build_mortality
from muster.project.rates import TableFile
from muster.project.schema.assumptions import MortalitySpec
from support import analyze, copy_of, workbook

SEXES = {"M": "Male", "F": "Female"}


def reader(folder):
    return partial(read_rate_file, make_project({"history": [{"path": "-"}]}, folder))


def rates(folder, content, *keys, **options):
    """The rates by these keys."""
    (folder / "table").write_bytes(content if isinstance(content, bytes) else content.encode())
    rows = reader(folder)(TableFile("table", **options))
    assert set(rows.columns) == {"row", "rate", *keys}
    return {tuple(key) if len(key) > 1 else key[0]: rate for *key, rate in rows.select(*keys, "rate").rows()}


def labels(starts, rng):
    """Each band's text. It runs up to the next one's start."""
    if rng.random() < 0.3:
        return {start: str(start) for start in starts}
    between, upward = rng.choice([" - ", "-", " to ", "–"]), rng.choice([" & over", "+", " and over", " or more"])
    closed = {a: f"{a}{between}{b - 1}" if b > a + 1 else str(a) for a, b in itertools.pairwise(starts)}
    return closed | {starts[-1]: f"{starts[-1]}{upward}"}


def printed(table, ages, services, rng):
    """The table as rows of cells, in a shape, unit and dress of the seed's choosing."""
    unit, scale, sign = rng.choice([("", 1, ""), (" (%)", 100, ""), (" per 1,000", 1000, ""), ("", 100, "%")])
    age, service, shape = labels(ages, rng), labels(services, rng), rng.choice(["long", "by sex", "grid"])
    age_is, service_is = rng.choice(["Age", "AGE", "Attained age"]), rng.choice(["Service", "Years of Service"])

    def figure(*key):
        return f"{table[key] * scale:.6f}{sign}"

    if shape == "grid":
        rows = [
            ["", *(text for sex in SEXES for text in (f"{SEXES[sex]}s", *[""] * (len(services) - 1)))],
            ["", *(f"{service_is} {service[s]}" for _ in SEXES for s in services)],
        ]
        rows[1][0] = age_is
        rows += [[age[a], *(figure(sex, a, s) for sex in SEXES for s in services)] for a in ages]
        return [[f"Withdrawal rates{unit}"], [], *rows]
    if shape == "long":
        rows = [[age_is, service_is, "Sex", f"Rate{unit}"]]
        rows += [[age[a], service[s], sex, figure(sex, a, s)] for sex, a, s in table]
        order = rng.sample(range(4), 4)
    else:
        rows = [[age_is, service_is, *(f"{word}{unit}" for word in SEXES.values())]]
        rows += [[age[a], service[s], *(figure(sex, a, s) for sex in SEXES)] for a in ages for s in services]
        order = [*rng.sample(range(2), 2), *rng.sample(range(2, 4), 2)][:: rng.choice([1, -1])]
    rows = [[row[position] for position in order] for row in rows]
    if rng.random() < 0.4:
        rows[2] += ["", "Adopted by the board."]
    return [["Table 7"], []] * rng.randrange(2) + rows + [[], ["Source: the experience study."]] * rng.randrange(2)


@pytest.mark.parametrize("seed", range(60))
def test_one_table_in_many_shapes_gives_the_same_rates(tmp_path, seed):
    rng = random.Random(seed)
    ages, services = sorted(rng.sample(range(20, 66), 5)), [0, *sorted(rng.sample(range(1, 25), 3))]
    table = {key: rng.randrange(1, 3000) / 10_000 for key in itertools.product(SEXES, ages, services)}
    rows = printed(table, ages, services, rng)
    if rng.random() < 0.5:
        cells = [[float(c) if c.replace(".", "").isdigit() else c for c in row] for row in rows]
        content = workbook(Rates=cells)
    else:
        csv.writer(text := io.StringIO(), delimiter=rng.choice(",;\t")).writerows(rows)
        content = text.getvalue()
    assert rates(tmp_path, content, "sex", "age", "service") == pytest.approx(table)


def test_select_and_ultimate(tmp_path):
    text = ",Service\nAge,0,1,2,Ultimate\n25,20%,15%,12%,8%\n40,16%,12%,9%,4%\n"
    expected = {(25, 0): 0.2, (25, 1): 0.15, (25, 2): 0.12, (25, 3): 0.08}
    expected |= {(40, 0): 0.16, (40, 1): 0.12, (40, 2): 0.09, (40, 3): 0.04}
    assert rates(tmp_path, text, "age", "service") == pytest.approx(expected)


def test_select_rates_by_service_beside_ultimate_ones_by_age(tmp_path):
    text = "Service,Select,Age,Ultimate\n0,20%,25,8%\n1,15%,40,4%\n"
    expected = {(0, 0): 0.2, (0, 1): 0.15, (25, 2): 0.08, (40, 2): 0.04}
    assert rates(tmp_path, text, "age", "service") == pytest.approx(expected)


@pytest.mark.parametrize(
    ("how", "between"),
    [("linear", [0.01 + 0.07 / 3, 0.01 + 0.14 / 3]), ("geometric", [0.02, 0.04]), ("step", [0.01] * 2)],
)
def test_sample_ages(tmp_path, how, between):
    found = rates(tmp_path, "Sample age,Rate\n30,0.01\n33,0.08\n", "age", interpolation=how)
    assert found == pytest.approx(dict(zip(range(30, 34), [0.01, *between, 0.08], strict=True)))


def test_a_percent_sign_on_the_first_row_alone(tmp_path):
    assert rates(tmp_path, "Age,Rate\n30,0.50%\n31,0.60\n32,0.75\n", "age") == {30: 0.005, 31: 0.006, 32: 0.0075}


def test_there_is_no_rate_between_two_bands(tmp_path):
    assert rates(tmp_path, "Age,Rate\n20 - 24,1%\n30 - 34,2%\n", "age") == {20: 0.01, 25: None, 30: 0.02}


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("Years,Male,Female\n0,0.2,0.1\n1,0.1,0.1\n", "column Years.*not clear"),
        ("Age,0,1\n25,0.2,0.1\n30,0.1,0.1\n", "column 0.*runs across"),
        ("Age,Male,Total\n25,0.2,0.1\n", "column Total.*whose rates"),
        ("Age,Rate per 1000\n25,2%\n", "column Rate per 1000.*unit"),
        ("Sample age,Rate\n30,0.01\n35,0.02\n", "column age.*`interpolation`"),
        ("Age,Early,Normal\n55,0.1,0.2\n", "Early, Normal.*`column`"),
        ("Age,Rate\n20 - 30,0.1\n25 - 35,0.2\n", "row 3.*within the band"),
    ],
)
def test_what_is_unclear_is_refused(tmp_path, text, phrase):
    with pytest.raises(ProjectError, match=f"(?s){phrase}"):
        rates(tmp_path, text)


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ("service-table-read-by-age", [0.08, 0.11, 0.15, 0.22]),
        ("wide-table-percent-heading", [0.0004, 0.0015, 0.0015, 0.0035]),
    ],
)
def test_headings_decide_the_key_and_the_unit(tmp_path, case, expected):
    found = analyze(copy_of(f"files/{case}", tmp_path))("select rate from results.exposures order by rate")
    assert [rate for (rate,) in found] == pytest.approx(expected)


def test_a_side_note_is_not_a_rate(tmp_path):
    query = analyze(copy_of("files/table-workbook-side-note", tmp_path))
    assert (0.01556,) in query("select rate from results.exposures where age = 70 and sex = 'M'")


@pytest.mark.parametrize("group", "TSG")
@pytest.mark.parametrize(
    ("column", "name"), [("Employee", "Employee"), ("Healthy Retiree", "Retiree"), ("Disabled Retiree", "Disabled")]
)
def test_the_soas_workbook_gives_the_built_in_rates(reference, group, column, name):
    def table(**spec):
        return build_mortality(MortalitySpec.model_validate(spec), reader(reference / "data"), "here").table[:, 18:]

    own = table(file="pub-2010-amount-mort-rates.xlsx", sheet=f"Pub{group}-2010", column=column)
    np.testing.assert_array_equal(own, table(table=f"Pub{group}-2010 {name}"))
