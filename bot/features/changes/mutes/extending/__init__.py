"""`extend`, and the Extend buttons. An extension moves one mute's end, and reaches nobody new.

service   finds the mute that is meant, and plans its new end
grammar
"""
