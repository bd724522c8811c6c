-- One row for each file that the run read.
-- public: results.inputs
-- file: The file, as the project names it.
-- bytes: Its size.
-- sha256: Its SHA-256 hash.
create table meta.inputs (file varchar, bytes bigint, sha256 varchar)
