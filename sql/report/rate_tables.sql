-- One row for each cell of a rate table that the main assumptions use, in the order in which a grid shows them.
-- stored: no
-- axis: The key that runs down the grid.
-- down: Its value.
-- across: The other keys, which head a column.
-- is_factor: Whether the table has a figure over 1, and so is not shown in percent.
select
    row_number() over (order by name, file, try_cast(down as double), "row", across) as position,
    name,
    file,
    axis,
    down,
    across,
    rate,
    bool_or(abs(rate) > 1) over (partition by name, file) as is_factor
from meta.rate_grids
