"""`undo`, and the Stop and Cancel window buttons.

service   plans the reversal, which `mutes.rules` then decides for each conversation
grammar
"""
