"""A spreadsheet would run text in a CSV file that starts like a formula, so such text gets a leading apostrophe."""

FORMULA = r"^[-=+@\t\r]"
NUMBER = r"^[-+]?[\d.,]*$"
