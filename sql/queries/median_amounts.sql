-- One row: a snapshot's median pay and median pension, where enough members have one.
with amounts as (
    select
        case when status = 'active' and salary > 0 then salary end as pay,
        case when status = 'retired' and annual_benefit > 0 then annual_benefit end as pension
    from intake.records
    where snapshot = $snapshot
)

select
    case when count(pay) >= $enough then median(pay) end as pay,
    case when count(pension) >= $enough then median(pension) end as pension
from amounts
