-- One row for each member who left service, deferral or DROP in the study: their record `$after` that, or before it.
-- One whose pension followed at once on leaving was never deferred, though a census fell between the two.
select
    records.* exclude (snapshot),
    moves."member count"::double as "members who left",
    events.event as "left by",
    coalesce(
        date_diff('day', records.termination_date, records.retirement_date) between 0 and retirement_gap_days, false
    ) as "retired at once",
    moves.from_id as "earlier record",
    moves.to_date as "later census",
    moves.from_status,
    moves.to_status,
    moves.from_date as as_of,
    year(moves.from_date + 1) as "year"
from reconcile.moves as moves
inner join experience.settings on moves.from_date >= first_day and moves.to_date <= last_day
inner join intake.records as records on records.row_id = case when $after then moves.to_id else moves.from_id end
left join experience.active_exits as events using (from_id)
anti join validation.unusable using (row_id)
where
    from_status <> to_status and from_status in ('active', 'terminated_vested', 'drop') and to_status <> 'absent'
    and experience.a_year_apart(moves.from_date, moves.to_date)
    and year(moves.from_date + 1) not in (select "year" from experience.year_weights where weight = 0)
order by row_id
