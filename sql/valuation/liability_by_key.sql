-- One row for each key that is valued, with the accrued liability of all whom its record stands for.
-- stored: no
-- liability: The accrued liability.
select record_key, meta.total(aal * members) as liability
from valuation.member_values
group by record_key
