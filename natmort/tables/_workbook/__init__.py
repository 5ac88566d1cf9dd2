"""From a workbook (xlsx, xls or ods) to the rows of one sheet.

python-calamine reads the values. It gives a blank for an error or an uncalculated formula, and it
reserves memory for the whole rectangle that a sheet spans. So a module for each format surveys the
sheet first, for such cells and for its size.
"""
