-- One row for each part of a spell in which it is exposed to the same decrements. Termination runs up to
-- the day of eligibility; `first` is the first year from it, and `retirement` the rest.
-- stored: no
-- part: `all`; or under a rule of eligibility `other`, `termination`, `first` or `retirement`.
-- anchor: The date whose anniversaries divide the rate years.
-- window_opens: The part's first day, if it has one.
-- window_closes: The day after its last, if it has one.
-- event: The spell's exit, on the one part that lists it.
-- other: A column of the spell.
{% if has_eligibility %}
    with dated as (
        select
            spells.*,
            spells.{{ rate_year_from }} as anchor,
            qualified.qualifies,
            -- Read at the year's end, the first year is what is left of the rate year, as in the valuation.
            case
                when settings.eligibility_at = 'end'
                    then meta.anniversary(anchor, meta.completed_months(anchor, qualifies) // 12 + 1)
                else meta.anniversary(qualifies, 1)
            end as first_year_ends,
            case
                when not spells.exits or qualifies is null then 'all'
                when spells.exit = 'termination' and spells.leaves < qualifies then 'termination'
                when spells.exit = 'retirement' and spells.leaves >= first_year_ends then 'retirement'
                when spells.exit = 'retirement' and spells.leaves >= qualifies then 'first'
                else 'other'
            end as exit_part
        from experience.spells as spells
        cross join experience.settings as settings
        left join experience.qualified as qualified using (row_id)
    ),

    parts as (
        select dated.*, kinds.part
        from dated
        inner join (
            select unnest(['all', 'other', 'termination', 'first', 'retirement']) as part
        ) as kinds on (kinds.part = 'all') = (dated.qualifies is null)
    )

    select
        * exclude (qualifies, first_year_ends, exit_part, exit, exits),
        case part when 'first' then qualifies when 'retirement' then first_year_ends end as window_opens,
        case part when 'termination' then qualifies when 'first' then first_year_ends end as window_closes,
        case when exits and part = exit_part then exit end as event
    from parts
{% else %}
    select
        * exclude (exit, exits),
        {{ rate_year_from }} as anchor,
        'all' as part,
        null::date as window_opens,
        null::date as window_closes,
        case when exits then exit end as event
    from experience.spells
{% endif %}
