-- One row for each question in the workbook of data questions.
-- stored: no
-- value: The value in question.
-- prior_value: Last year's value.
-- question: What was found.
-- at_stake: The change in accrued liability if the other file's value, or last year's, were the right one.
-- answer: Empty, for the sender's answer.
-- comment: Empty, for anything else that they have to say.
select
    rowid as position,
    rule,
    member_id,
    status,
    field,
    value,
    prior_value,
    question,
    round(at_stake)::bigint as at_stake,
    null::varchar as answer,
    null::varchar as comment,
    as_of,
    source,
    file,
    "row"
from validation.questions
