-- One row for each fund, year of its history and source of gain or loss; and for each year, one for all sources.
-- kind: The group that the source is charted in.
-- is_total: Whether it is for all sources.
-- in_kind: The year's amount for its whole group.
with amounts as (
    select
        losses.*,
        history."year",
        case
            when losses.source in ('investment', 'restated_assets') then 'investment'
            when losses.source in ('contributions', 'expenses', 'transfers') then 'contributions_and_expenses'
            when losses.source in ('assumption_changes', 'plan_changes') then 'changes_of_plan_or_assumptions'
            else 'liability_experience'
        end as kind
    from funding.gain_loss_history as losses
    inner join report.history as history using (fund, as_of)
),

kinds as (
    select fund, as_of, kind, meta.total(amount) as in_kind
    from amounts
    group by all
)

select amounts.*, kinds.in_kind, false as is_total
from amounts
inner join kinds using (fund, as_of, kind)
union all by name
select fund, as_of, "year", 'total' as source, meta.total(amount) as amount, true as is_total
from amounts
group by fund, as_of, "year"
