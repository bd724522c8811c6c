-- One row, if the project says what units its funding figures are in.
-- stored: no
-- units: The units, in the project's words.
select value as units
from meta.settings
where name = 'Funding figures are in'
