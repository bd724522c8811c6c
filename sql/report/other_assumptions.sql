-- One row for each of the small assumptions that the censuses can test.
-- stored: no
-- topic: The assumption.
-- category: The choice or group, where there are several.
-- is_share: Whether the figures are shares, and not years.
-- members: The members observed.
-- observed: Their share, or their mean.
-- low: The interval's lower end.
-- high: Its upper end.
-- assumed: What the main assumptions give for the same members.
select rowid as position, topic, meta.shown(category) as category, is_share, members, observed, low, high, assumed
from experience.other_assumptions
