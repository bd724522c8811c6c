-- One row for each row of a rate table that the main assumptions use, placed in a grid. `axis` names the key that runs
-- down it, and `down` is that key's value; `across` has the other keys.
create table meta.rate_grids (
    name varchar, file varchar, "row" bigint, keys varchar, rate double, axis varchar, down varchar, across varchar
)
