-- One row for each answer in the project's workbooks of data questions.
create table intake.answered (
    as_of date,
    source varchar,
    member_id varchar,
    field varchar
)
