-- One row for each decrement of active members for which the main assumptions have a rate.
create table experience.assumed (decrement varchar)
