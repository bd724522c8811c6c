-- One row for each headline figure.
with latest as (
    select coalesce(
        (select valuation_date from meta.run),
        (
            select max(as_of) from intake.snapshots
            where source <> 'history'
        )
    ) as as_of
),

-- Health funds are shown apart, and a pool is only its funds' assets again.
funded as (
    select
        meta.total(case when item = 'aal' then value end) as aal,
        meta.total(case when item = 'actuarial_value' then value end) as assets,
        meta.total(case when item = 'adc' then value end) as adc,
        meta.total(case when item = 'employer_contribution' then value end) as by_policy,
        meta.total(case when item = 'pay' then value end) as pay
    from funding.items
    where fund not in (select fund from funding.apart)
),

figures as (
    select 1 as position, 'Members' as label, meta.total(value) as value, 'count' as style
    from reconcile.census_summary
    semi join latest using (as_of)
    where measure = 'members'
    union all
    select 2, 'Present value of benefits', meta.total(pvb), 'money' from valuation.liabilities
    union all
    select 3, 'Actuarial accrued liability', meta.total(aal), 'money' from valuation.liabilities
    union all
    select 4, 'Normal cost', meta.total(normal_cost), 'money' from valuation.liabilities
    union all
    select 5, 'Normal cost rate', meta.total(normal_cost) / nullif(meta.total(pv_first_salary), 0), 'percent2'
    from valuation.liabilities
    union all
    select 3, 'Actuarial accrued liability', aal, 'money' from funded
    where not exists (select 1 from valuation.liabilities)
    union all
    select 6, 'Actuarial value of assets', assets, 'money' from funded
    union all
    select 7, 'Unfunded liability', aal - assets, 'money' from funded
    union all
    select 8, 'Funded ratio', assets / nullif(aal, 0), 'percent1' from funded
    union all
    select 9, 'Actuarially determined contribution', adc, 'money' from funded
    union all
    select 10, 'Actuarially determined rate', adc / nullif(pay, 0), 'percent2' from funded
    union all
    select 11, 'Contribution under the funding policy', by_policy, 'money' from funded
    where abs(by_policy - adc) > 0.5
    union all
    select 12, 'Rate under the funding policy', by_policy / nullif(pay, 0), 'percent2' from funded
    where abs(by_policy - adc) > 0.5
    union all
    select 20,
        'Raw and processed values that match',
        sum(matched - both_empty) / nullif(sum(compared - both_empty), 0),
        'percent2'
    from report.match_table
    where kind = 'raw'
    union all
    select 21, 'Open data errors', count(*), 'count'
    from validation.findings
    where severity = 'error' and not resolved
    union all
    select 22, 'Open data warnings', count(*), 'count'
    from validation.findings
    where severity = 'warning' and not resolved
)

select *
from figures
where value is not null and (position < 20 or exists (select 1 from intake.snapshots))
