-- One row for each footnote to the match table.
-- public: results.match_footnotes
-- status: The status that it concerns; empty for all.
-- field: The field that it concerns; empty for all.
-- footnote: Its text.
create table reconcile.match_footnotes (position integer, status varchar, field varchar, footnote varchar)
