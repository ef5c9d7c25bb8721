"""The table of verbs, and the one way through for every command.

verbs, routes   the table, and what a row of it holds
parser          finds a line's verb, and gives the readings of its grammar
choosing        carries out one reading, or asks
lookalikes      what an unknown ID may have been meant as
offers          writes a command back, for a question or the audit trail
dispatch        runs a command, and sees that it is audited
replies         draws its result
"""
