-- One row for each member with full pay in two years running.
select
    earlier.* exclude (snapshot, shared_key, start_date, end_date, exit),
    moves.from_date as as_of,
    year(moves.from_date + 1) as "year",
    later.salary / earlier.salary - 1 as increase
from reconcile.moves as moves
inner join experience.settings as settings
    on moves.from_date >= settings.first_day and moves.to_date <= settings.last_day
inner join intake.records as earlier on moves.from_id = earlier.row_id
inner join intake.records as later on moves.to_id = later.row_id
where
    moves.from_status = 'active'
    and moves.to_status = 'active'
    and experience.a_year_apart(moves.from_date, moves.to_date)
    and earlier.row_id not in (select row_id from validation.unusable)
    and later.row_id not in (select row_id from validation.unusable)
    and least(earlier.salary, later.salary) > 0
    and later.service - earlier.service >= 0.9
    -- Last year's pay is a full year's only after a year's service. The coming year's always is.
    and earlier.service >= {{ 0 if salary_is == 'coming_year' else 1 }}
