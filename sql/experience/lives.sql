-- One row for each member and year of the study, by whichever method it uses.
-- stored: no
-- event_exposure: The exposure to the decrement by which the member left.
-- amount: Pay for actives, and the benefit for others.
-- event: The decrement by which the member left, if any.
-- inferred: Whether the event is taken from there being no later record.
-- left_out: Why the year cannot be studied, if it cannot.
-- part: The decrements to which the row is exposed; `all` but in an exact study with eligibility.
-- rehired: In an exact study, whether the member came back after an exit or a gap.
-- weighed_liability: The accrued liability, where the study weighs by it.
-- other: A field that the project adds.
{% if method == 'exact' %}
    select * from experience.exact_lives
{% else %}
    select * from experience.snapshot_lives
{% endif %}
