-- One row for each member and year of the study, by whichever method it uses.
-- stored: no
-- event_exposure: The exposure to the decrement by which the member left.
-- amount: Pay for actives, and the benefit for others.
-- event: The decrement by which the member left, if any.
-- inferred: Whether the event is taken from there being no later record.
-- left_out: Why the year cannot be studied, if it cannot.
-- other: A field that the project adds.
{% if method == 'exact' %}
    select * from experience.exact_lives
{% else %}
    select * from experience.snapshot_lives
{% endif %}
