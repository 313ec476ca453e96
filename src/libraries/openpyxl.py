"""openpyxl's worksheets, on which looking at a cell creates it."""

# To a worksheet, `row` is a column far to the right.
IS_NO_ITEM = {"openpyxl:Worksheet": lambda _, name: name.isalpha() and name.islower()}
# As in sheet.column_dimensions["A"].
READING_MAKES_ITEMS = {"openpyxl:BoundDictionary": True}
