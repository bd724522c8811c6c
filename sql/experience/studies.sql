-- One row for each study table.
-- public: results.studies
-- study: Its name.
-- weighted_by: `count`, `amount` or `liability`.
-- axis: The cut that runs along its chart.
-- series_by: The cuts that make its series.
create table experience.studies (
    position integer,
    study varchar,
    decrement varchar,
    status varchar,
    weighted_by varchar,
    axis varchar,
    series_by varchar
)
