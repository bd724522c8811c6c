-- One row for each key result, with last year's where that is known.
-- topic: The group that it is shown in.
-- prior: Last year's figure.
-- change: This year's less last year's.
with latest as (
    select coalesce(
        (select valuation_date from meta.run),
        (
            select max(as_of) from intake.snapshots
            where source <> 'history'
        )
    ) as day
),

members as (
    select
        as_of = day as is_current,
        meta.total(value) as everyone,
        meta.total(case when role = 'active' then value end) as actives,
        meta.total(case when role = 'payee' then value end) as payees
    from reconcile.census_summary
    inner join latest on as_of = day or experience.a_year_apart(as_of, day)
    left join meta.statuses using (status)
    where measure = 'members'
    group by as_of, day
    qualify as_of = max(as_of) over (partition by is_current)
),

valued as (
    select
        true as is_current,
        meta.total(pvb) as pvb,
        meta.total(aal) as aal,
        meta.total(normal_cost) as normal_cost,
        meta.total(normal_cost) / nullif(meta.total(pv_first_salary), 0) as normal_cost_rate
    from valuation.liabilities
),

years as (
    select
        is_current,
        members.* exclude (is_current),
        funded.* exclude (is_current, pvb, aal, normal_cost, normal_cost_rate),
        coalesce(funded.pvb, valued.pvb) as pvb,
        coalesce(funded.aal, valued.aal) as aal,
        coalesce(funded.normal_cost, valued.normal_cost) as normal_cost,
        coalesce(funded.normal_cost_rate, valued.normal_cost_rate) as normal_cost_rate,
        bool_or(is_current and abs(employer_contribution - adc) > 0.5) over () as has_policy
    from report.plan_totals as funded
    full join valued using (is_current)
    full join members using (is_current)
),

figures as (
    {% for position, topic, name, label, value, style in (
        (1, 'Contribution', 'adc', 'Actuarially determined contribution', 'adc', 'dollars'),
        (2, 'Contribution', 'adc_rate', 'Actuarially determined rate', 'adc_rate', 'percent2'),
        (3, 'Contribution', 'by_policy', 'Contribution under the funding policy',
            'case when has_policy then employer_contribution end', 'dollars'),
        (4, 'Contribution', 'policy_rate', 'Rate under the funding policy',
            'case when has_policy then employer_rate end', 'percent2'),
        (5, 'Funded status', 'aal', 'Actuarial accrued liability', 'aal', 'dollars'),
        (6, 'Funded status', 'assets', 'Actuarial value of assets', 'actuarial_value', 'dollars'),
        (7, 'Funded status', 'uaal', 'Unfunded liability', 'aal - actuarial_value', 'dollars'),
        (8, 'Funded status', 'funded_ratio', 'Funded ratio', 'actuarial_value / nullif(aal, 0)', 'percent1'),
        (9, 'Funded status', 'market_value', 'Market value of assets', 'market_value', 'dollars'),
        (10, 'Cost of benefits', 'pvb', 'Present value of benefits', 'pvb', 'dollars'),
        (11, 'Cost of benefits', 'normal_cost', 'Normal cost', 'normal_cost', 'dollars'),
        (12, 'Cost of benefits', 'normal_cost_rate', 'Normal cost rate', 'normal_cost_rate', 'percent2'),
        (13, 'Membership', 'members', 'Members', 'everyone', 'count'),
        (14, 'Membership', 'actives', 'Active members', 'actives', 'count'),
        (15, 'Membership', 'payees', 'Retirees and beneficiaries', 'payees', 'count'),
    ) %}
        select
            is_current,
            {{ position }} as position,
            '{{ topic }}' as topic,
            '{{ name }}' as name,
            '{{ label }}' as label,
            {{ value }} as value,
            '{{ style }}' as style
        from years
        union all
    {% endfor %}
    select
        true,
        20,
        'Data',
        'match_rate',
        'Raw and processed values that match',
        sum(matched - both_empty) / nullif(sum(compared - both_empty), 0),
        'percent2'
    from report.match_table
    where kind = 'raw'
    {% for position, severity in ((21, 'error'), (22, 'warning')) %}
        union all
        select true, {{ position }}, 'Data', '{{ severity }}s', 'Open data {{ severity }}s', count(*), 'count'
        from validation.findings
        where severity = '{{ severity }}' and not resolved
    {% endfor %}
),

beside as (
    select
        position,
        topic,
        name,
        label,
        max(case when is_current then value end) as value,
        max(case when not is_current then value end) as prior,
        case when style = 'dollars' and exists (select 1 from report.funding_units) then 'money' else style end as style
    from figures
    group by position, topic, name, label, figures.style
)

select *, beside.value - beside.prior as change
from beside
where value is not null and (position < 20 or exists (select 1 from intake.snapshots))
