-- One row for each snapshot as received, and another for each that the adjustments changed.
-- public: census.snapshots
-- adjusted: Whether this is the snapshot after adjustments.
-- superseded: Whether there is an adjusted snapshot in its place.
-- for_valuation: Whether it is its date's valuation census, or is the history.
-- in_use: Whether the study or the valuation reads it.
-- fields: The fields that it carries.
-- supplied: Those of them that Muster worked out from another column. They are not matched.
create table intake.snapshots (
    snapshot integer,
    as_of date,
    source varchar,
    adjusted boolean,
    superseded boolean,
    for_valuation boolean,
    in_use boolean,
    records bigint,
    fields varchar[],
    supplied varchar[]
)
