"""Rate tables, as reports and the Society of Actuaries print them."""
