-- One row for each method, assumption and provision that the run used, in words.
create table meta.statements (
    position integer, section varchar, applies_to varchar, name varchar, value varchar
)
