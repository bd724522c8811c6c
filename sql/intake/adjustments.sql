-- One row for each change that an adjustment made: to a field, or with no field to a whole record.
-- public: results.adjustments
-- step: The adjustment's place in the project file; 0 for answered questions.
-- rule: The adjustment's name.
-- action: `set`, `derive`, `fill`, `annualise`, `exclude`, `merge`, `add` or `corrections`.
-- before: The value before.
-- after: The value after.
create table intake.adjustments (
    as_of date,
    source varchar,
    step integer,
    rule varchar,
    action varchar,
    member_id varchar,
    record_key varchar,
    status varchar,
    field varchar,
    before varchar,
    after varchar,
    file varchar,
    "row" bigint
)
