-- One row for each band of each series of each study table, assumption set and way of weighing.
-- public: results.study_tables
-- study: The study's name.
-- series: The values of all its cuts but the last.
-- band: The value of the last.
-- band_start: The band's first value, where it is a number.
select *
from experience.summarize(
    'experience.weighed_cells',
    ['study', 'assumptions', 'weighted_by', 'series', 'band_start', 'band']
)
order by all
