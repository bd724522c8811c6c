"""Muster checks a pension plan's member data, studies its experience and values it."""

from muster.api import (
    Checked,
    Result,
    check,
    close,
    deploy,
    diff,
    explain,
    explore,
    export,
    init,
    query,
    run,
    runs,
    serve,
    simulate,
)
from muster.project.errors import DataError, MusterError, Problem, ProjectError

__all__ = [
    "Checked",
    "DataError",
    "MusterError",
    "Problem",
    "ProjectError",
    "Result",
    "check",
    "close",
    "deploy",
    "diff",
    "explain",
    "explore",
    "export",
    "init",
    "query",
    "run",
    "runs",
    "serve",
    "simulate",
]
