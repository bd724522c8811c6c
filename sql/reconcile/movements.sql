-- One row for each member whose status changed between two censuses, with the name of the movement.
with changes as (
    select
        moves.*,
        coalesce(earlier_status.role, 'gone') as from_role,
        coalesce(later_status.role, 'gone') as to_role,
        earlier.member_id,
        earlier.survivor_share,
        earlier.beneficiary_birth_date,
        earlier.benefit_end_date
    from reconcile.moves as moves
    left join intake.records as earlier on moves.from_id = earlier.row_id
    left join meta.statuses as earlier_status on moves.from_status = earlier_status.status
    left join meta.statuses as later_status on moves.to_status = later_status.status
    where moves.from_status <> moves.to_status
),

deaths as (
    select
        changes.to_date,
        changes.from_id,
        changes.member_id,
        later.death_date,
        coalesce(later.beneficiary_birth_date, changes.beneficiary_birth_date) as named_at_death,
        changes.beneficiary_birth_date as named_before,
        count(*) over (partition by changes.to_date, later.death_date) as deaths_that_day
    from changes
    inner join intake.records as later on changes.to_id = later.row_id
    where changes.to_status = 'deceased' and changes.from_role <> 'gone'
),

new_beneficiaries as (
    select
        changes.to_date,
        changes.to_id,
        changes.from_role,
        later.member_id,
        later.birth_date,
        later.death_date,
        later.retirement_date
    from changes
    inner join intake.records as later on changes.to_id = later.row_id
    where changes.to_status = 'beneficiary'
),

named_survivors as (
    select deaths.from_id, heirs.to_id
    from deaths
    inner join new_beneficiaries as heirs using (to_date, member_id)
    union
    select deaths.from_id, heirs.to_id
    from deaths
    inner join new_beneficiaries as heirs on (deaths.to_date, deaths.named_before) = (heirs.to_date, heirs.birth_date)
    where heirs.birth_date is not null
    union
    select deaths.from_id, heirs.to_id
    from deaths
    inner join new_beneficiaries as heirs on (deaths.to_date, deaths.named_at_death) = (heirs.to_date, heirs.birth_date)
    where heirs.birth_date is not null
),

-- A survivor's record may carry the member's date of death, or start on it.
survivors as (
    select * from named_survivors
    union
    select deaths.from_id, heirs.to_id
    from deaths
    inner join new_beneficiaries as heirs
        on deaths.to_date = heirs.to_date and deaths.death_date = coalesce(heirs.death_date, heirs.retirement_date)
    anti join named_survivors on heirs.to_id = named_survivors.to_id
    where heirs.from_role = 'gone' and deaths.deaths_that_day = 1
),

years_with_unlinked_survivors as (
    select distinct to_date
    from new_beneficiaries
    anti join survivors using (to_id)
    where from_role = 'gone'
),

-- Where a census gives survivor shares, a pension with none is for the member's life alone.
years_with_shares as (
    select distinct snapshots.as_of
    from intake.records as records
    inner join intake.snapshots as snapshots using (snapshot)
    where snapshots.for_valuation and records.survivor_share > 0
)

select
    from_date,
    to_date,
    from_id,
    to_id,
    from_status,
    to_status,
    from_role,
    to_role,
    "member count",
    case
        when
            from_status in ('unmatched', 'unknown') or to_status in ('unmatched', 'unknown')
            then 'not followed'
        when from_status = 'deceased' and to_status <> 'beneficiary' then 'corrected'
        when from_role = 'gone' and to_status in ('beneficiary', 'alternate_payee') then 'new beneficiary'
        when from_status = 'absent' and to_status in ('active', 'terminated_nonvested') then 'new'
        when from_status in ('beneficiary', 'alternate_payee') and to_role <> 'gone' then 'corrected'
        when to_status = 'active' then 'rehired'
        when from_role = 'gone' then 'corrected'
        when to_status in ('absent', 'withdrawn') and benefit_end_date <= to_date then 'benefit ended'
        when to_status = 'beneficiary' then 'died with a survivor'
        when
            to_status = 'deceased' and (
                (survivor_share > 0 and beneficiary_birth_date is null)
                or from_id in (select survivors.from_id from survivors)
            )
            then 'died with a survivor'
        when
            to_status = 'deceased'
            and from_status not in ('beneficiary', 'alternate_payee')
            and to_date in (select unlinked.to_date from years_with_unlinked_survivors as unlinked)
            and (
                from_status not in ('retired', 'disabled')
                or coalesce(survivor_share > 0, from_date not in (select as_of from years_with_shares))
            )
            then 'died, survivor not known'
        when to_status = 'deceased' then 'died without a survivor'
        when to_status = 'absent' then 'no longer reported'
        when to_status = 'withdrawn' then if(from_role = 'payee', 'benefit ended', 'refunded')
        when
            to_status in ('retired', 'drop') and from_status not in ('retired', 'terminated_nonvested')
            then 'retired'
        when to_status in ('disabled', 'long_term_disability') and from_status <> 'retired' then 'disabled'
        when
            from_status in ('active', 'long_term_disability') and to_role in ('deferred', 'refund')
            then 'terminated'
        else 'corrected'
    end as movement
from changes
where from_role <> 'gone' or to_role <> 'gone'
