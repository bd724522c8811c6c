-- One row for each fund, measurement date and item of `results.gasb`: this run's, each closed one's, and any typed in.
-- public: results.gasb_history
-- stored: no
-- as_of: The measurement date.
-- item: As in `results.gasb`.
-- value: Its value.
select fund, as_of, item, value
from funding.history
where subject = 'gasb'
order by rowid
