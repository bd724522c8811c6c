"""The format of the workbook of data questions, shared by its writer and its reader.

Answered workbooks are kept for years, so a heading here may be added to but never changed.
"""

HEADINGS = {
    "member_id": "Member id",
    "status": "Status",
    "field": "Field",
    "value": "Value",
    "prior_value": "Last year",
    "question": "Question",
    "at_stake": "Liability at stake",
    "answer": "Answer",
    "comment": "Comment",
    "as_of": "Census date",
    "source": "Source",
    "file": "File",
    "row": "Row",
}

# Answers that are not values, in lower case: the value is right; the field should be empty.
CONFIRM = ("ok", "correct", "confirmed")
CLEAR = ("empty", "blank")
REMOVE = ("remove", "delete")  # this one of the records that share a key
COVER = "How to answer"
