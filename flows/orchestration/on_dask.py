"""Values partitions on Dask workers, as Prefect tasks. The members' records go to those workers."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from prefect import task
from prefect.cache_policies import NO_CACHE

from muster.flows.redaction import redacted
from muster.project.errors import MusterError, Problem, ProjectError
from muster.valuation.liabilities import Partition, Workers
from muster.valuation.results import ValuationResult


class Sealed:
    """Prefect looks inside dataclasses and collections, and Dask names a task by its arguments. Neither opens this."""

    def __init__(self, content: Partition | ValuationResult | MusterError) -> None:
        self.content = content


@task(name="Value a partition", cache_policy=NO_CACHE, persist_result=False)
def value_partition(sealed: Sealed) -> Sealed:
    assert isinstance(sealed.content, Partition)
    try:
        return Sealed(redacted("Value a partition", sealed.content.value)())
    except MusterError as error:  # the caller may expect it, as when it tries a convention that cannot apply
        return Sealed(error)


@contextmanager
def dask_workers(address: str) -> Iterator[Workers]:
    try:
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise ProjectError(Problem("--dask", "Dask is not installed.", "Install `pension-muster[dask]`.")) from None

    def on_dask(partitions: Sequence[Partition]) -> Iterator[ValuationResult]:
        for future in [
            runner.submit(value_partition, {"sealed": Sealed(partition.alone())}) for partition in partitions
        ]:
            result = future.result().content
            if isinstance(result, MusterError):
                raise result
            yield result

    with ExitStack() as stack:
        try:
            runner = stack.enter_context(DaskTaskRunner(address=address, client_kwargs={"timeout": 15}))
            runner.client.wait_for_workers(1, timeout=120)
        except (OSError, ValueError):
            remedy = "Check the address, such as tcp://127.0.0.1:8786, and that it has workers."
            raise ProjectError(Problem(address, "No Dask scheduler is ready there.", remedy)) from None
        yield on_dask
