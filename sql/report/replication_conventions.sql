-- One row for each kind of convention tried, with the setting that removes most of the gap with the other actuary.
-- stored: no
-- rank: The setting's rank among all those tried; 1 for the likeliest cause.
-- convention: The kind of convention.
-- setting: Its best setting.
-- members: The members in the sample.
-- gap_before: The absolute differences, as a share of their figures, averaged over the results.
-- gap_after: The same under this setting.
-- share_removed: The share of the gap that it removes; negative if it widens it.
select rank, convention, setting, members, gap_before, gap_after, share_removed
from replication.replication_gap
qualify rank = min(rank) over (partition by convention)
