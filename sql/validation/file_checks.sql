-- One row for each check that Great Expectations made of a file or a snapshot.
-- public: results.file_checks
-- adjusted: Whether the snapshot was checked after its adjustments.
-- subject: What was measured.
-- observed: The measure.
-- low: The least that was expected.
-- high: The most that was expected.
-- passed: Whether the check was met.
create table validation.file_checks (
    as_of date,
    source varchar,
    adjusted boolean,
    file varchar,
    rule varchar,
    field varchar,
    subject varchar,
    observed double,
    low double,
    high double,
    passed boolean
)
