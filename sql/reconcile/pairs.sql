-- One row for each two records taken to be one member's.
-- stored: no
-- comparison: The comparison.
-- left_id: The raw or the earlier record.
-- right_id: The processed or the later record.
select comparison, left_id, right_id
from reconcile.key_pairs
union all
select comparison, left_id, right_id
from reconcile.relinked
where made
