-- One row for each fund and bad event, in every tenth year and the last.
select fund, "year", event, chance, rowid as position
from funding.stochastic_chances
window own as (partition by fund)
qualify
    "year" = max("year") over own or ("year" > min("year") over own and ("year" - min("year") over own) % 10 = 0)
