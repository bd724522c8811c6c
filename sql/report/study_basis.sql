-- One row, if there is an experience study: its period, its confidence level and the assumptions that it tests.
-- stored: no
-- first_day: The study's first day.
-- last_day: Its last.
-- confidence: The confidence level of its intervals.
-- assumptions: The main assumption set.
select settings.first_day, settings.last_day, settings.confidence, run.assumptions
from experience.settings as settings
cross join meta.run as run
