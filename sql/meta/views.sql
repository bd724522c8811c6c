-- One row for each view that users may rely on.
-- public: results.views
-- stored: no
-- view_name: The view.
-- description: What one of its rows is.
select
    schema_name || '.' || view_name as view_name,
    comment as description
from duckdb_views()
where schema_name in ('census', 'results')
order by all
