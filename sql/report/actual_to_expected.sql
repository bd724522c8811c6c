-- One row for each study, assumption set and way of weighing: its A/E over all its series and bands.
-- stored: no
-- study: The study's name.
-- is_main: Whether the assumption set is the main one.
select
    studies.position,
    study,
    totals.assumptions,
    totals.assumptions = (select run.assumptions from meta.run as run) as is_main,
    totals.weighted_by,
    totals.exposure,
    totals.actual,
    totals.expected,
    totals.actual_to_expected,
    totals.ae_low,
    totals.ae_high,
    totals.credibility
from experience.study_totals as totals
inner join experience.studies as studies using (study)
where totals.series is null
