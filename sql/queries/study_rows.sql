-- One row for each study table and way of weighing that has any exposure, on the main assumptions.
select study, weighted_by, bool_or(band <> 'unknown') as has_bands
from experience.weighed_cells
where weight * sized_exposure > 0 and assumptions = (select assumptions from meta.run)
group by all
order by all
