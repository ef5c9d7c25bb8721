"""Turns the files and text that people have into rows and cells. It asks no provider.

sheets                              picks the reader for a file's kind
decoding, delimited                 text, in any encoding and with any separator
workbook, archive, number_formats   .xlsx
headers, id_cells                   recognise a header, and read a cell as a user
values
"""
