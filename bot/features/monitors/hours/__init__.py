"""`hours`: a channel's working hours. Outside them its alert is quiet, and its clock stands still.

rules   says whether it is working time, and how long ago a span of working time began
grammar, queries, service, values, views
"""
