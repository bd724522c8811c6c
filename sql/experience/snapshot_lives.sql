-- One row for each member at the start of each year of a snapshot study, with the year's event.
-- stored: no
-- exposure: 1.
-- event_exposure: 1: in this method, leaving does not shorten the year.
-- amount: Pay for actives, and the benefit for others.
-- event: The decrement by which the member left, if any.
-- inferred: Whether the event is taken from there being no later record.
-- left_out: Why the year cannot be studied, if it cannot.
-- part: The decrements to which the row is exposed; `all` but in an exact study with eligibility.
-- rehired: In an exact study, whether the member came back after an exit or a gap.
-- weighed_liability: The accrued liability, where the study weighs by it.
-- other: A field that the project adds.
with deferred_pensions as (
    select pairs.left_id as to_id, records.retirement_date
    from reconcile.pairs as pairs
    inner join reconcile.comparisons as comparisons using (comparison)
    inner join intake.records as records on pairs.right_id = records.row_id
    where comparisons.kind = 'flow' and pairs.left_status = 'terminated_vested' and pairs.right_status = 'retired'
),

years as (
    select
        moves.*,
        rules.event as by_status,
        coalesce(rules.declared, false) as declared,
        -- Only dates within the year show an event in it.
        case when later.termination_date between moves.from_date and moves.to_date then later.termination_date end
            as left_on,
        case when later.retirement_date between moves.from_date and moves.to_date then later.retirement_date end
            as retired_on,
        later.death_date as died_on,
        -- A pension that starts just after a census may first show in the next.
        date_diff('day', later.termination_date, coalesce(deferred_pensions.retirement_date, later.retirement_date))
            as days_to_pension,
        settings.retirement_gap_days
    from reconcile.moves as moves
    inner join experience.settings as settings
        on moves.from_date >= settings.first_day and moves.to_date <= settings.last_day
    left join experience.event_rules as rules using (from_status, to_status)
    left join intake.records as later on moves.to_id = later.row_id and rules.event is not null
    left join deferred_pensions on moves.to_id = deferred_pensions.to_id
    where
        moves.from_status in (
            select status from meta.statuses
            where role in ('active', 'deferred', 'payee')
        )
)

select
    earlier.* exclude (snapshot, shared_key, start_date, end_date, exit)
    {% if is_grouped %}replace (years."member count" as "member count"){% endif %},
    years.from_date as as_of,
    year(years.from_date + 1) as "year",
    'all' as part,
    false as rehired,
    null::double as "age on qualifying",
    greatest(earlier_values.aal, earlier_values.aal * 0) as weighed_liability,
    1.0::double as exposure,
    1.0::double as event_exposure,
    case when earlier.status = 'active' then earlier.salary else earlier.annual_benefit end as amount,
    case
        when
            years.to_status = 'absent'
            and earlier.status <> 'active'
            and earlier.benefit_end_date <= years.to_date
            then null
        -- One who leaves just before the census may not yet be in pay.
        when
            years.by_status = 'termination' and years.to_status = 'terminated_vested' and years.left_on is not null
            and years.days_to_pension between 0 and years.retirement_gap_days
            then 'retirement'
        when earlier.status <> 'active' or years.by_status not in ('death', 'retirement') then years.by_status
        -- Where dates show two events in the year, the first counts.
        when years.by_status = 'death' and years.died_on <= years.left_on + 1 and years.died_on <= years.retired_on
            then 'death'
        -- On a survivor's record, a pension that is not known to start before the death is the survivor's own.
        when
            years.left_on + years.retirement_gap_days < years.retired_on
            and (years.to_status <> 'beneficiary' or years.retired_on < years.died_on)
            then 'termination'
        when years.by_status = 'retirement' then 'retirement'
        when years.retired_on < years.died_on then 'retirement'
        when
            years.retired_on is not null and years.died_on is null and years.to_status = 'deceased'
            then 'retirement'
        when years.left_on + 1 < years.died_on then 'termination'
        else years.by_status
    end as event,
    years.by_status is not null as "has moved",  -- as all who have an event have, and far quicker to find
    years.to_status = 'absent' and event is not null and not years.declared as inferred,
    case
        when not experience.a_year_apart(years.from_date, years.to_date) then 'the censuses are not a year apart'
        when year(years.from_date + 1) in (select w."year" from experience.year_weights as w where w.weight = 0)
            then 'the year is left out'
        when unusable.row_id is not null then 'the record is set aside'
        when years.to_status in ('unmatched', 'unknown') then 'the member cannot be followed'
    end as left_out
from years
inner join intake.records as earlier on years.from_id = earlier.row_id
left join validation.unusable as unusable using (row_id)
left join valuation.earlier_values as earlier_values using (row_id)
