-- One row for each year up to a date that has a census at both ends: how pay and pensions rose.
with years as (
    select
        moves.to_date,
        moves.from_status = moves.to_status as stayed,
        moves."member count" as members,
        case when moves.from_status = 'active' and earlier.salary > 0 then earlier.salary end as pay_before,
        case when moves.to_status = 'active' and later.salary > 0 then later.salary end as pay_after,
        case when statuses.role = 'payee' and earlier.annual_benefit > 0 then earlier.annual_benefit end as pension,
        later.annual_benefit as pension_after
    from reconcile.moves as moves
    left join census.valuation as earlier on moves.from_id = earlier.row_id
    left join census.valuation as later on moves.to_id = later.row_id
    left join meta.statuses as statuses on moves.from_status = statuses.status
    where moves.to_date <= $day and experience.a_year_apart(moves.from_date, moves.to_date)
)

select
    year(to_date - 1) as "year",
    meta.mean(pay_after, members) / meta.mean(pay_before, members) - 1 as wage_growth,
    meta.mean(pay_after / pay_before - 1, pay_before * members) as salary_increase,
    meta.total(pay_after * members) / meta.total(pay_before * members) - 1 as payroll_growth,
    meta.mean(case when stayed then pension_after / pension - 1 end, pension * members) as cola
from years
group by to_date
order by to_date
