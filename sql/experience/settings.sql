-- One row, if there is a study: its period and its settings.
create table experience.settings (
    first_day date,
    last_day date,
    retirement_gap_days integer,
    eligibility_at varchar,
    keep_service boolean,
    confidence double,
    interval_z double,
    credibility_z double,
    credibility_error double,
    binomial boolean,
    merit_ends double
)
