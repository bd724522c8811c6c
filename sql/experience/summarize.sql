-- A/E, its interval and its credibility, for each group of the rows in a relation.
-- If true rates are θ times the assumed, actual has mean θ × expected and variance θ v1 − θ² v2, where
-- v1 = Σ size² q and v2 = Σ size² q². The interval holds each θ within z deviations of what was seen:
-- Wilson's, extended to unequal rates and amounts. It has width even with no events.
create macro experience.summarize(relation, grouping_columns) as table
with sums as (
    select
        columns(grouping_columns),
        meta.total(weight * actual) as events,
        meta.total(weight * exposure * rate) as expected_events,
        meta.total(weight * sized_exposure) as exposure,
        meta.total(weight * sized_actual) as actual,
        meta.total(weight * sized_exposure * rate) as expected,
        meta.total(weight * weight * squares) as v0,
        meta.total(weight * weight * squares * rate) as v1,
        meta.total(weight * weight * squares * rate * rate) as v2
    from query_table(relation)
    group by all
),

-- Where nothing is expected, a flat rate stands in for the assumption.
scaled as (
    select
        sums.*,
        settings.interval_z as z,
        settings.credibility_error / settings.credibility_z as allowed,
        case when expected > 0 then expected else exposure end as base,
        actual / base as theta,
        case when expected > 0 then v1 else v0 end / base / base as u1,
        case when expected > 0 then v2 else v0 end / base / base as u2,
        -- The floor keeps a few lives who all left from seeming certain.
        greatest(theta * u1 - settings.binomial::integer * theta * theta * u2, theta * u1 / (events + 1)) as variance,
        (theta + z * z * u1 / 2) / (1 + z * z * u2) as center,
        sqrt(greatest(center * center - theta * theta / (1 + z * z * u2), 0)) as reach
    from sums
    cross join experience.settings as settings
    where exposure > 0
)

select
    * exclude (v0, v1, v2, z, allowed, base, theta, u1, u2, variance, center, reach),
    actual / exposure as observed_rate,
    expected / exposure as assumed_rate,
    least(greatest(center - reach, 0), theta) * base / exposure as rate_low,
    greatest(least((center + reach) * base / exposure, 1), observed_rate) as rate_high,
    actual / nullif(expected, 0) as actual_to_expected,
    rate_low / nullif(assumed_rate, 0) as ae_low,
    rate_high / nullif(assumed_rate, 0) as ae_high,
    case when actual > 0 then least(allowed * theta / sqrt(variance), 1) else 0 end as credibility,
    credibility * observed_rate + (1 - credibility) * assumed_rate as blended_rate
from scaled
