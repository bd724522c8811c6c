-- One row for each member who left service, deferral or DROP in the study: their record `$after` that, or before it.
select
    records.* exclude (snapshot),
    moves."member count"::double as "members who left",
    moves.from_status,
    moves.to_status,
    moves.from_date as as_of,
    year(moves.from_date + 1) as "year"
from reconcile.moves as moves
inner join experience.settings on moves.from_date >= first_day and moves.to_date <= last_day
inner join intake.records as records on records.row_id = case when $after then moves.to_id else moves.from_id end
anti join validation.unusable using (row_id)
where
    from_status <> to_status and from_status in ('active', 'terminated_vested', 'drop') and to_status <> 'absent'
    and experience.a_year_apart(moves.from_date, moves.to_date)
    and year(moves.from_date + 1) not in (select "year" from experience.year_weights where weight = 0)
order by row_id
