-- One row for each text that is a code only if the project writes it. With `hash_ids` it is hashed.
create table intake.rare_codes (code varchar)
