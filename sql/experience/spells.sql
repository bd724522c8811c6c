-- One row for each usable spell that an exact study covers, with the date from which its service counts.
-- stored: no
-- rehired: Whether the member came back after an exit or a gap.
-- service_from: The date from which service counts.
-- enters: The spell's first day in the study.
-- leaves: The day after its last day in the study.
-- exits: Whether it ends in an exit within the study.
with numbered as (
    select
        history.*,
        row_number() over earlier > 1 and status = 'active' as "is later",
        count(exit) over (earlier rows between unbounded preceding and 1 preceding) > 0 as "has left",
        row_number() over earlier - 1 as "spells before",
        first_value(hire_date) over earlier as first_hired,
        first_value(start_date) over earlier as first_started,
        coalesce(sum(end_date - start_date) over (earlier rows between unbounded preceding and 1 preceding), 0)
            as days_before
    from census.history as history
    anti join validation.unusable using (row_id)
    where
        status in (select status from meta.statuses where role in ('active', 'deferred', 'payee'))
        and record_key in (select record_key from intake.records where shared_key)
    window earlier as (partition by record_key, status order by start_date)
),

counted as (
    select
        history.*,
        -- A career may be cut into spells, to give each year's pay. An end date may be a day before the next start.
        coalesce(
            "is later" and ("has left" or history.start_date - first_started > days_before + "spells before"), false
        ) as rehired,
        case
            -- Service is rounded, and must not move an anniversary by a day.
            when abs(history.start_date - history.hire_date - history.service * 365.25) <= 3 then history.hire_date
            when history.service is not null
                then
                    (history.start_date - to_years(floor(history.service)::integer))::date
                    - round(history.service % 1 * 365.25)::integer
            when "is later" and settings.keep_service
                then history.start_date - (days_before + (first_started - first_hired))::integer
            else history.hire_date
        end as service_from,
        greatest(history.start_date, settings.first_day) as enters,
        least(history.end_date, settings.last_day) as leaves,
        coalesce(
            history.exit is not null and history.end_date >= enters and history.end_date < settings.last_day, false
        ) as exits
    from census.history as history
    cross join experience.settings as settings
    anti join validation.unusable using (row_id)
    left join numbered using (row_id)
    where history.status in (select status from meta.statuses where role in ('active', 'deferred', 'payee'))
)

select * exclude (service, start_date, end_date)
from counted
where enters < leaves or exits
