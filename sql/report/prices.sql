-- One row for each field with mismatches, each adjustment and each rule against last year, with its price.
select
    origin,
    case when field = 'member_id' then rule when origin = 'mismatch' then field else rule end as subject,
    count(*) as records,
    count(*) - count(aal_change) as unpriced,
    meta.total(abs(aal_change)) as gross,
    meta.total(aal_change) as net,
    row_number() over (order by gross desc nulls first, origin asc, subject asc) as position
from audit.prices
group by origin, subject
having gross > 0.5 or unpriced > 0
