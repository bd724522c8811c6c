-- One row for each fund and step from the liability at the census to that at the measurement date.
-- stored: no
select fund, item, value
from funding.roll_forward
