-- One row for each fund, valuation and source of the gain or loss in the year that ended then.
-- public: results.gain_loss_history
-- stored: no
-- as_of: The valuation's date.
-- source: Its cause.
-- amount: A loss is positive.
select fund, as_of, item as source, value as amount
from funding.history
where subject = 'gain_loss'
order by rowid
