-- Which weights a life lacks. Such lives have cells of their own, since a study by that weight leaves them out.
create macro experience.blanks(amount, liability) as (
    (amount is null)::integer + 2 * (liability is null)::integer + 4 * coalesce(amount = 0, false)::integer
)
