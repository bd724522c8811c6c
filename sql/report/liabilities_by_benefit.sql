-- One row for each of active members' pension benefits, and each health benefit of any member; and, with no benefit,
-- for the total of each of the two.
-- stored: no
-- health: Whether it is a health benefit.
-- benefit: The benefit's name in the plan.
-- members: The members for whom it has a value.
{% if is_grouped %}
    with valued as (
        select benefits.*, records.members
        from valuation.valued_benefits as benefits
        inner join valuation.valued as records using (row_id)
        where benefits.health or benefits.decrement is not null
    ),

    by_record as (
        select
            health,
            benefit,
            bool_or(valued.pvb <> 0)::integer * min(valued.members) as members,
            meta.total(valued.pvb * valued.members) as pvb,
            meta.total(valued.aal * valued.members) as aal,
            meta.total(valued.normal_cost * valued.members) as normal_cost
        from valued
        group by row_id, health, rollup (benefit)
    )

    select
        health,
        benefit,
        meta.headcount(members) as members,
        meta.total(pvb) as pvb,
        meta.total(aal) as aal,
        meta.total(normal_cost) as normal_cost
    from by_record
    group by all
{% else %}
    select
        health,
        benefit,
        count(distinct row_id) filter (valued.pvb <> 0) as members,
        meta.total(valued.pvb) as pvb,
        meta.total(valued.aal) as aal,
        meta.total(valued.normal_cost) as normal_cost
    from valuation.valued_benefits as valued
    where health or decrement is not null
    group by grouping sets ((health, benefit), (health))
{% endif %}
