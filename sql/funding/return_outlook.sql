-- One row for each fund and horizon: the compound yearly return that its allocation may earn.
-- public: results.return_outlook
-- years: The horizon.
-- chance_of_meeting: The chance of earning at least the assumed return.
-- other: The return at this percentile.
create table funding.return_outlook (
    fund varchar,
    years integer,
    p5 double,
    p25 double,
    p50 double,
    p75 double,
    p95 double,
    chance_of_meeting double
)
