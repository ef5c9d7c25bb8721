"""What earlier releases offered to importers, and the bot itself no longer uses.

`paths.txt` says where each released module and name is now, and `finder` serves the old paths
from it. The other modules hold the code that only importers still call.
"""
