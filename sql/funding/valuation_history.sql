-- One row for each fund, valuation and item of `results.funding`: this run's, each closed one's, and any typed in.
-- public: results.valuation_history
-- stored: no
-- as_of: The valuation's date.
-- item: As in `results.funding`.
-- value: Its value.
select fund, as_of, item, value
from funding.history
where subject = 'funding'
order by rowid
