-- One row for each record that has no partner in a comparison, by its key or by a link rule.
select *
from reconcile.lone_keys
anti join (
    select comparison, unnest([left_id, right_id]) as row_id
    from reconcile.relinked
    where made
) using (comparison, row_id)
