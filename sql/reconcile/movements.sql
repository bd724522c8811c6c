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

new_beneficiaries as (
    select changes.to_date, later.member_id, later.birth_date
    from changes
    inner join intake.records as later on changes.to_id = later.row_id
    where changes.to_status = 'beneficiary'
)

select
    from_date,
    to_date,
    from_status,
    to_status,
    from_role,
    to_role,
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
                or (to_date, beneficiary_birth_date) in (
                    select (to_date, birth_date) from new_beneficiaries
                    where birth_date is not null
                )
                or (to_date, member_id) in (select (to_date, member_id) from new_beneficiaries)
            )
            then 'died with a survivor'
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
