-- One row for each method, assumption and provision that the run used, in words.
-- stored: no
select position, section, applies_to, name, value
from meta.statements
