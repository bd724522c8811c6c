-- One row for each set of lives that no rate, group or cut tells apart, and that left in the same way.
-- It has their `exposure`, and that weighted by amount or liability, or by its square. The `event_` sums are the same
-- for the decrement by which they left, and `total_` is the weights alone. `service` is the least of theirs.
select
    row_number() over (order by example_id, "year", part, age, service) as cell,
    *
{% if method == 'exact' %}
    from experience.exact_cells
{% else %}
    from experience.snapshot_cells
{% endif %}
