-- One row for each cell, assumption set and decrement to which the cell is exposed.
-- Rows for another `eligibility_at` than the project's show what that setting would give.
create table experience.rates (
    cell bigint,
    assumptions varchar,
    eligibility_at varchar,
    is_proposal boolean,
    decrement varchar,
    rate double
)
