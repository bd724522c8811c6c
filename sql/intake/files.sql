-- One row for each file or query read for a snapshot.
-- public: census.files
-- skipped: Rows that were not data, such as titles and totals.
create table intake.files (
    as_of date,
    source varchar,
    file varchar,
    records bigint,
    skipped bigint
)
