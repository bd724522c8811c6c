-- One row for each row of `results.exposures` and each way of weighing it, ready for `summarize`.
-- stored: no
-- service: Completed years of service.
-- other: A column of `results.exposures`, or a sum that `summarize` needs.
with sized as (
    select
        *,
        unnest(['count', 'amount', 'liability']) as weighted_by,
        unnest([1, amount, weighed_liability]) as size
    from experience.exposures
)

select
    * replace (floor(service)::integer as service),
    size * exposure as sized_exposure,
    size * actual as sized_actual,
    size * size * exposure as squares
from sized
where size is not null
