-- One row, with the members who are `withdrawn` after a year of the study in which they died, unless that is a death.
select count(*) as records
from reconcile.moves as moves
inner join experience.settings on moves.from_date >= first_day and moves.to_date <= last_day
inner join intake.records as later on moves.to_id = later.row_id
left join experience.event_rules as rules using (from_status, to_status)
where
    to_status = 'withdrawn' and from_status not in ('withdrawn', 'deceased', 'terminated_nonvested')
    and later.death_date between moves.from_date and moves.to_date
    and coalesce(later.termination_date + 1 >= later.death_date or from_status <> 'active', true)
    and (rules.event is distinct from 'death')
