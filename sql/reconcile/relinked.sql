-- One row for each two records that a link rule found, whose keys differ. An ambiguous link is not made.
create table reconcile.relinked (
    comparison integer, left_id bigint, right_id bigint, rule varchar, made boolean
)
