-- One row for each record that a finding sets aside.
select
    row_id,
    string_agg(
        distinct rule || coalesce(' (' || field || ')', ''),
        ', ' order by rule || coalesce(' (' || field || ')', '')
    ) as reason
from validation.found
where sets_aside
group by all
