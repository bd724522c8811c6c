"""Each exhibit has a view, and reports compute nothing."""

import ast
import re

import pytest

from muster.sql.models import models
from support import ROOT

REPORTS = ROOT / "reports"
COMPARISON = REPORTS / "comparison.py"
READERS = [file for file in sorted(REPORTS.rglob("*.py")) if file != COMPARISON]
# These work out where things go on a page and how digits are written, which takes arithmetic.
DRAWING = {REPORTS / name for name in ("charts.py", "plot.py", "exhibits.py", "workbook.py", "export.py")}
VIEWS = {name: model for name, model in models().items() if name.startswith("report.")}

CONDITION = r"(not )?\w+( (=|<>) (\$\w+|'\w+'))?"
SORT_KEY = r'"?\w+"?( is null| desc| nulls last)?'
PLAIN_READ = (
    r"select (\*|\w+(, \w+)*) from report\.\w+"
    rf"( where {CONDITION}( and {CONDITION})*)?( order by {SORT_KEY}(, {SORT_KEY})*)?( limit (\d+|\$\w+))?"
)
AGGREGATES = {
    *("sum", "fsum", "cum_sum", "sum_horizontal", "prod", "product", "dot", "diff", "mean", "median", "min", "max"),
    *("count", "value_counts", "agg", "group_by", "pivot", "rank", "join", "over"),
}


def nodes(file):
    return ast.walk(ast.parse(file.read_text(encoding="utf-8")))


def queries(file):
    """A query put together from pieces gives only its first piece, which is not a whole plain read."""
    texts = (node.value for node in nodes(file) if isinstance(node, ast.Constant) and isinstance(node.value, str))
    return [" ".join(text.split()) for text in texts if re.match(r"\s*(select|with|from|SELECT|WITH|FROM)\s", text)]


def is_text_or_list(node):
    match node:
        case ast.Constant(value=str()) | ast.JoinedStr() | ast.List() | ast.ListComp():
            return True
        case ast.BinOp(left=one, right=other) | ast.IfExp(body=one, orelse=other):
            return is_text_or_list(one) or is_text_or_list(other)
        case ast.Call(func=ast.Name(id="words" | "mark")):
            return True
    return False


def computes(node):
    match node:
        case ast.BinOp(left=ast.Name(id="folder"), op=ast.Div()):  # a path
            return False
        case ast.BinOp(left=ast.Call(func=ast.Name(id="len")), op=ast.Sub(), right=ast.Constant(value=1)):  # an index
            return False
        case ast.BinOp(op=ast.Add() | ast.Mult()):
            return not is_text_or_list(node)
        case ast.AugAssign(op=ast.Add() | ast.Mult()):
            return not is_text_or_list(node.value)
        case ast.BinOp(op=op) | ast.AugAssign(op=op):
            return isinstance(op, ast.Sub | ast.Div | ast.Pow)
        case ast.Call(func=ast.Attribute(value=owner, attr=name)):
            return name in AGGREGATES and not is_text_or_list(owner)
        case ast.Call(func=ast.Name(id=name)):
            return name in AGGREGATES
    return False


@pytest.mark.parametrize(
    "query",
    [
        "select aal from results.liabilities",
        "select sum(aal) from report.x",
        "select aal - pvb from report.x",
        "select *, aal * 2 from report.x",
        "select * from report.x inner join report.y using (status)",
        "select * from report.x, report.y",
        "select fund from report.x group by all",
        "select * from report.x where as_of in (select as_of from report.y)",
        "select * from",
    ],
)
def test_a_query_that_does_more_than_read_a_view_is_recognized(query):
    assert not re.fullmatch(PLAIN_READ, query)


@pytest.mark.parametrize("code", ["aal + nc", "aal - assets", "pay * 0.1", "aal / pay", "total += aal", "rows.sum()"])
def test_python_that_computes_is_recognized(code):
    assert any(computes(node) for node in ast.walk(ast.parse(code)))


def test_queries_only_select_filter_and_order_one_view():
    found = [(file.name, query) for file in READERS for query in queries(file)]
    assert [(name, query) for name, query in found if not re.fullmatch(PLAIN_READ, query)] == []


def test_python_computes_no_figure():
    files = [file for file in READERS if file not in DRAWING]
    assert [(file.name, ast.unparse(node)) for file in files for node in nodes(file) if computes(node)] == []
    assert [file.name for file in DRAWING if queries(file)] == []


def test_every_view_that_is_read_has_a_file_and_every_file_is_read():
    read = {name for file in READERS for query in queries(file) for name in re.findall(r"report\.\w+", query)}
    assert read == set(VIEWS)


def test_each_file_says_what_one_row_is_and_is_private():
    assert [name for name, view in VIEWS.items() if view.public or not view.description.startswith("One row")] == []


def test_runs_are_compared_through_public_views_alone():
    """An earlier release's warehouse is sure to have no others."""
    schemas = "|".join({name.split(".")[0] for name in models()} | {"results"})
    read = {name for query in queries(COMPARISON) for name in re.findall(rf"\b(?:{schemas})\.\w+", query)}
    assert read and read <= {model.public for model in models().values()}
    assert all(name.startswith("results.") for name in read)
