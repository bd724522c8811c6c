-- One row for each record that has no partner by its key in a comparison.
-- Where its key is shared, in its own file or the other, nobody can say whether it should have one.
select
    comparison,
    case when right_id is null then 'left' else 'right' end as side,
    coalesce(left_id, right_id) as row_id,
    lone_key as record_key,
    coalesce(left_status, right_status) as status,
    bool_or(shared_key) over (partition by comparison, lone_key) as key_is_shared
from reconcile.key_pairs
where lone_key is not null
