-- One row for each cause of the pension funds' gain or loss, largest first, down to a fifth of the largest.
-- stored: no
-- amount: A loss is positive.
with causes as (
    select source, meta.total(amount) as amount
    from funding.gain_loss
    where fund not in (select apart.fund from funding.apart as apart)
    group by source
)

select row_number() over (order by abs(amount) desc, source asc) as position, source, amount
from causes
where abs(amount) >= 0.5
qualify abs(amount) >= max(abs(amount)) over () / 5
