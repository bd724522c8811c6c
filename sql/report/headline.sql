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
funds as (
    select
        fund,
        max(case when item = 'aal' then value end) as aal,
        max(case when item = 'actuarial_value' then value end) as assets,
        max(case when item = 'adc' then value end) as adc,
        max(case when item = 'employer_contribution' then value end) as by_policy,
        max(case when item = 'pay' then value end) as pay,
        max(case when item = 'adc_rate' then value end) as adc_rate,
        max(case when item = 'employer_rate' then value end) as employer_rate
    from funding.items
    where fund not in (select fund from funding.apart)
    group by fund
    qualify aal is not null or count(aal) over () = 0
),

-- A rate is shown only where every fund with a contribution has a payroll.
funded as (
    select
        meta.total(aal) as aal,
        meta.total(assets) as assets,
        meta.total(adc) as adc,
        meta.total(by_policy) as by_policy,
        case when count(adc) = count(adc_rate) then meta.total(case when adc is not null then pay end) end
            as payroll,
        meta.total(adc_rate * pay) / nullif(payroll, 0) as adc_rate,
        meta.total(employer_rate * pay) / nullif(payroll, 0) as employer_rate
    from funds
),

figures as (
    select 1 as position, 'Members' as label, meta.total(value) as value, 'count' as style
    from reconcile.census_summary
    semi join latest using (as_of)
    where measure = 'members'
    union all
    select 2, 'Present value of benefits', meta.total(pvb), 'money' from valuation.liabilities
    union all
    select 3, 'Actuarial accrued liability', coalesce((select aal from funded), meta.total(aal)), 'money'
    from valuation.liabilities
    union all
    select 4, 'Normal cost', meta.total(normal_cost), 'money' from valuation.liabilities
    union all
    select 5, 'Normal cost rate', meta.total(normal_cost) / nullif(meta.total(pv_first_salary), 0), 'percent2'
    from valuation.liabilities
    union all
    select 6, 'Actuarial value of assets', assets, 'money' from funded
    union all
    select 7, 'Unfunded liability', aal - assets, 'money' from funded
    union all
    select 8, 'Funded ratio', assets / nullif(aal, 0), 'percent1' from funded
    union all
    select 9, 'Actuarially determined contribution', adc, 'money' from funded
    union all
    select 10, 'Actuarially determined rate', adc_rate, 'percent2' from funded
    union all
    select 11, 'Contribution under the funding policy', by_policy, 'money' from funded
    where abs(by_policy - adc) > 0.5
    union all
    select 12, 'Rate under the funding policy', employer_rate, 'percent2' from funded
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
