-- One row for each of the study's cells, with the file and row of one life in it for an error to point to.
select cells.*, records.file, records."row"
from experience.cells as cells
inner join intake.records as records on cells.example_id = records.row_id
order by all
