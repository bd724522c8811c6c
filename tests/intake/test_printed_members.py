"""Printed tables of members, read as a census. Each states the same nine people another way."""

import polars as pl
import pytest

from muster.project.errors import DataError
from support import read_census, workbook

COUNT = "member count"
BLOCKS = """
    ,Years of Service,,,
    Age Group,0-1,1-2,2-9,Totals
    20-24 NO.,1,2,0,3
    TOT PAY,"30,000","64,000",0,"94,000"
    AVG PAY,"30,000","32,000",0,"31,333"
    25 & Up NO.,0,2,4,6
    TOT PAY,0,"80,000","200,000","280,000"
    AVG PAY,0,"40,000","50,000","46,667"
    TOT NO.,1,4,4,9
    TOT AMT,"30,000","144,000","200,000","374,000"
"""
FORMS = {
    "blocks": (BLOCKS, {}),
    "two tables": (
        """
        Number of active members
        Age,Under 1,1,2 to 9,Total
        Under 25,1,2,-,3
        25+,-,2,4,6
        Total,1,4,4,9

        Average pay
        Age,Under 1,1,2 to 9,Total
        Under 25,30000,32000,-,31333
        25+,-,40000,50000,46667
        """,
        {},
    ),
    "unlabeled lines": (
        """
        Age,0,1,2 - 9
        20 - 24,1,2,
        ,"$30,000","$32,000",
        25 & over,,2,4
        ,,"$40,000","$50,000"
        """,
        {"amounts": "average"},
    ),
    "service down, in thousands": (
        """
        Service,,20-24,25 and over
        0,Number,1,0
        ,Total pay ($000),30,0
        1,Number,2,2
        ,Total pay ($000),64,80
        2-9,Number,0,4
        ,Total pay ($000),0,200
        """,
        {},
    ),
    "a cell withheld": (BLOCKS.replace('"30,000","64,000"', '*,"64,000"').replace('"30,000","32', '*,"32'), {}),
}


def read(folder, text, layout=None, name="census.csv", **grid):
    return read_census(folder, text, layout, name=name, entry={"grid": {"spread": "even", **grid}})


def totals(rows, amount, *keys):
    sums = rows.group_by(*keys).agg(pl.col(COUNT).sum().round(9), (pl.col(amount) * pl.col(COUNT)).sum().round(4))
    return sorted(sums.rows())


@pytest.mark.parametrize("form", FORMS)
def test_each_cell_keeps_its_count_and_its_pay(form, tmp_path):
    text, grid = FORMS[form]
    rows = read(tmp_path, text, **grid).rows
    cells = totals(rows, "salary", pl.col("birth_date").dt.year() <= 1998, pl.col("service").floor().clip(0, 2))
    assert cells == [(False, 0, 1, 30_000), (False, 1, 2, 64_000), (True, 1, 2, 80_000), (True, 2, 4, 200_000)]
    assert set(2023 - rows["birth_date"].dt.year()) == set(range(20, 30))
    assert (rows["service"].min(), rows["service"].max(), set(rows["status"])) == (0.25, 9.75, {"active"})


def test_pay_by_age_alone_is_shared_along_the_row(tmp_path):
    sheet = [["Age", "0-4", "5 & Up", "Total", "Total Pay"], ["40-44", 1, 3, 4, 200_000], ["Total", 1, 3, 4, 200_000]]
    snapshot = read(tmp_path, workbook(a=sheet), name="a.xlsx", spread="midpoint", longest_service=20)
    found = snapshot.rows.select(pl.col("birth_date").dt.year(), "service", "salary", COUNT).rows()
    assert found == [(1981, 2.5, 50_000, 1), (1981, 12.5, 50_000, 3)]
    assert "at the middle of each cell" in snapshot.files[0].remarks[0].reason


def test_rounded_averages_are_brought_to_the_printed_total(tmp_path):
    text = "Age,,0-4,5-9,Total\n40-44,Number,3,3,6\n,Average pay,33333,33333,\n,Total pay,,,200000\n"
    assert totals(read(tmp_path, text).rows, "salary", "status") == [("active", 6, 200_000)]


PAYEES = """
    ,Terminated Vested,,Service Retirees,,Widows,,Total,
    Age,Number,Monthly Benefits,Number,Monthly Benefits,Number,Monthly Benefits,Number,Monthly Benefits
    50 - 54,2,1000,0,0,1,100,3,1100
    65 - 69,0,0,4,8000,0,0,4,8000
    Total,2,1000,4,8000,1,100,7,9100
    Average Age,52,,67,,52,,61,
"""


def test_payees_by_age_and_status(tmp_path):
    layout, shares = {"codes": {"status": {"Widows": "beneficiary"}}}, {"sex": {"M": 0.25, "F": 0.75}}
    rows = read(tmp_path, PAYEES, layout, amounts="total", shares=shares, statuses=["retired", "beneficiary"]).rows
    assert totals(rows, "annual_benefit", "status", "sex") == [
        ("beneficiary", "F", 0.75, 900),
        ("beneficiary", "M", 0.25, 300),
        ("retired", "F", 3, 72_000),
        ("retired", "M", 1, 24_000),
    ]


def test_payees_by_sex(tmp_path):
    text = ",Male,,Female,\nAge,Count,Average benefit,Count,Average benefit\n70-74,2,100,3,200\n"
    rows = read(tmp_path, text, {"constants": {"status": "retired"}}).rows
    assert totals(rows, "annual_benefit", "sex") == [("F", 3, 600), ("M", 2, 200)]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (BLOCKS.replace("NO.,1,2,0,3", "NO.,1,2,0,4"), "4 members, but its cells add up to 3"),
        (BLOCKS.replace("NO.,1,4,4,9", "NO.,1,5,4,9"), "5 members, but its cells add up to 4"),
        (BLOCKS.replace("374,000", "347,000"), "does not agree"),
        (BLOCKS.replace("32,000", "23,000"), "not its total over its count"),
        (BLOCKS.replace("64,000", "6A,000"), "not a count or an amount"),
        (BLOCKS.replace("2-9", "lots"), "not a band"),
        (BLOCKS.replace("20-24", "20-26"), "runs into the next"),
        (PAYEES, "not clear what its amounts are"),
        (PAYEES.replace("Monthly", "Total"), "not clear what status"),
        ("member_id,status\na,active\n", "no table of members"),
    ],
)
def test_a_table_that_is_mistyped_or_unclear_is_refused(text, said, tmp_path):
    with pytest.raises(DataError, match=said):
        read(tmp_path, text)
