-- One row for each fund with a gain or loss and each line from its expected unfunded liability to its actual one.
-- The largest loss comes first, and what is unexplained last.
-- stored: no
-- source: `expected_uaal`, a cause of gain or loss, or `uaal`.
-- is_total: Whether it is an unfunded liability, and not a change in it.
-- amount: A loss is positive.
-- recorded: Among the causes, the order in which they were worked out.
with lines as (
    select fund, source, false as is_total, amount, rowid as recorded
    from funding.gain_loss
    union all
    select fund, item, true, value, position
    from funding.items
    where item in ('expected_uaal', 'uaal') and fund in (select fund from funding.gain_loss)
)

select
    fund,
    row_number() over (
        partition by fund
        order by source <> 'expected_uaal', source = 'uaal', source = 'unexplained', amount desc, recorded asc
    ) as position,
    source,
    is_total,
    amount,
    recorded
from lines
