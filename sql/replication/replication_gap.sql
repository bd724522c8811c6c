-- One row for each other convention tried, ranked by how much of the gap with the other actuary it removes.
-- public: results.replication_gap
-- rank: 1 for the likeliest cause.
-- convention: The kind of convention.
-- setting: The setting that gives it.
-- members: The members in the sample.
-- gap_before: The absolute differences, as a share of their figures, averaged over the results.
-- gap_after: The same under this convention.
-- share_removed: The share of the gap that it removes; negative if it widens it.
select
    row_number() over (order by gap_after, setting) as rank,
    *,
    1 - gap_after / gap_before as share_removed
from replication.alternatives
order by rank
