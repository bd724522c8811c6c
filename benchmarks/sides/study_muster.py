"""Studies a loaded history. The step also lays out the study's tables."""

from benchmarks.sides.steps import run_steps
from benchmarks.sides.stopwatch import Stopwatch
from muster.flows.steps.study_experience import study_experience

watch = Stopwatch()
warehouse = run_steps(watch, timed=[study_experience])
with watch.timing(), watch.part("Fetch the results"):
    answer = warehouse.query(
        """
        select service, sum(exposure) as exposure, sum(actual)::bigint as actual, sum(expected) as expected
        from experience.experience
        where decrement = 'termination'
        group by service
        """
    )
watch.report(answer)
