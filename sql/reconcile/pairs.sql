-- One row for each two records taken to be one member's, but for those that `key_pairs` leaves out.
-- stored: no
-- comparison: The comparison.
-- left_id: The raw or the earlier record.
-- right_id: The processed or the later record.
-- left_status: The left record's status.
-- right_status: The right record's.
select comparison, left_id, right_id, left_status, right_status
from reconcile.key_pairs
where lone_key is null
union all
select relinked.comparison, left_id, right_id, lefts.status as left_status, rights.status as right_status
from reconcile.relinked as relinked
inner join reconcile.lone_keys as lefts on relinked.comparison = lefts.comparison and left_id = lefts.row_id
inner join reconcile.lone_keys as rights on relinked.comparison = rights.comparison and right_id = rights.row_id
where made
