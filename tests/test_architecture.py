"""The rules that keep the packages apart, and the warehouse documented."""

import ast
import re
import tomllib

import duckdb
import pytest

import muster
from muster.sql.models import models
from support import ROOT, subprocess_command

MAY_IMPORT = {
    "project": set(),
    "intake": {"project"},
    "validations": {"project", "valuation"},
    "sql": {"project"},
    "experience": {"project", "valuation"},
    "valuation": {"project"},
    "reports": {"sql"},
    "flows": {"project", "intake", "validations", "sql", "experience", "valuation", "reports"},
}


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_import_rules(folder):
    for file in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            if isinstance(node, ast.ImportFrom):
                assert node.level == 0, file
                names = [f"{node.module}.{alias.name}" for alias in node.names]
            packages = {name.partition(".")[2].split(".")[0] for name in names if name.split(".")[0] == "muster"}
            assert packages <= MAY_IMPORT[folder] | {folder}, file


def test_every_package_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = [
        init.parent.relative_to(ROOT)
        for top in [*MAY_IMPORT, "app", "data"]
        for init in (ROOT / top).rglob("__init__.py")
    ]
    assert set(listed) == {".".join(["muster", *folder.parts]).replace("muster.app", "muster") for folder in folders}


def test_every_view_and_public_column_has_a_comment(small_plan):
    with duckdb.connect(muster.run(small_plan, prefect=False).warehouse, read_only=True) as connection:
        views = connection.sql("select view_name, comment from duckdb_views() where not internal").fetchall()
        query = (
            "select schema_name, table_name, column_name "
            "from duckdb_columns() semi join duckdb_views() on table_oid = view_oid"
        )
        bare = connection.sql(f"{query} where schema_name in ('results', 'census') and comment is null").fetchall()
    assert len(views) > 20 and all(comment for _, comment in views)
    assert bare == []
    for arguments in (["--help"], ["sql", small_plan, "select count(*) from census.members"]):
        done = subprocess_command(*arguments, env={"PYTHONPROFILEIMPORTTIME": "1"})
        assert done.returncode == 0 and "import time" in done.stderr
        assert not any(heavy in done.stderr for heavy in ("prefect", "great_expectations", "pandera"))
    done = subprocess_command("check", small_plan, env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert "pandera" in done.stderr and "great_expectations" not in done.stderr  # it loads in the second process


def test_views_and_macros_use_case_and_not_if():
    """The warehouse keeps their SQL, and DuckDB clients before 2.0 cannot read a stored `if`."""
    kept = [model for model in models().values() if model.is_macro or not model.stored]
    assert kept and [model.name for model in kept if re.search(r"\bif\(", model.sql)] == []
