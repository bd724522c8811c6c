-- One row for Python, Muster and each library that the run's figures depend on.
-- public: results.versions
-- package: Its name.
-- version: Its version.
create table meta.versions (package varchar, version varchar)
