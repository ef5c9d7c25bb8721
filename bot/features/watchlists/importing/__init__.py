"""Adding users from a file or a paste. The provider is asked which cells are accounts.

service        reads a list, and asks which column is meant if that is unclear
column_rules   weighs the columns
row_rules      sorts the chosen column's rows into IDs and rows to skip
queries        keeps a list while its owner chooses
values
files/         turns bytes into rows and cells
"""
