-- One row for each SQL file, as it was run.
-- public: results.models
-- model: The relation that it makes. The file is `sql/<schema>/<name>.sql`.
-- public_view: The view through which to read it, if it has one.
-- sql: Its text.
create table meta.models (model varchar, public_view varchar, sql varchar)
