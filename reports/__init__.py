"""The warehouse as HTML and Excel. Each exhibit's figures come from a file in `sql/report/`."""
