-- A/E, intervals and credibility, for any grouping by the columns of `results.exposures`:
-- `from results.actual_to_expected(['tier', 'sex'])`. Each assumption set, decrement, status and
-- way of weighing has its own rows.
create macro results.actual_to_expected(grouping_columns) as table
select *
from experience.summarize(
    'experience.weighed_lives',
    list_concat(['assumptions', 'decrement', 'status', 'weighted_by'], grouping_columns)
)
