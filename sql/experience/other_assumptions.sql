-- One row for each of the small assumptions that the censuses can test.
-- public: results.other_assumptions
-- topic: The assumption.
-- category: The choice or group, where there are several.
-- is_share: Whether the figures are shares, and not years.
-- members: The members observed.
-- observed: Their share, or their mean.
-- low: The interval's lower end.
-- high: Its upper end.
-- assumed: What the main assumptions give for the same members.
with means as (
    select
        min(position) as position,
        topic,
        category,
        is_share,
        meta.headcount(lives) as members,
        meta.mean(value, lives) as observed,
        meta.mean(assumed, lives) as assumed,
        sqrt(
            greatest(meta.total(value * value * lives) - members * observed * observed, 0)
            / if(members > 1, members - 1, null)
        ) as deviation,
        (select interval_z from experience.settings) as z
    from experience.observations
    group by topic, category, is_share
),

-- Wilson's interval for a share, and the normal one for a mean.
intervals as (
    select
        *,
        if(is_share, (observed * members + z * z / 2) / (members + z * z), observed) as center,
        z * if(
            is_share,
            sqrt(greatest(observed * (1 - observed), 0) * members + z * z / 4) / (members + z * z),
            deviation / sqrt(members)
        ) as reach
    from means
)

select position, topic, category, is_share, members, observed, center - reach as low, center + reach as high, assumed
from intervals
order by position, category
