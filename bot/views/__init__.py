"""What every feature's views are made of. A reply is drawn once, then as Block Kit or as text.

reply      the parts of a reply
pieces     counts, people and lists, drawn the same way everywhere
general    errors, questions and progress
text       a reply for a terminal
csv_text   CSV that a spreadsheet opens as text
"""
