-- One row for each result and group compared with the other actuary's, unless both figures are zero.
-- stored: no
-- name: The group.
-- members: The members compared one by one, if they were.
-- members_outside: Those of them outside the tolerance.
select rowid as position, result, meta.shown(name) as name, theirs, ours, ratio, tolerance, within, members,
    members_outside
from replication.replication
where ours <> 0 or theirs <> 0
