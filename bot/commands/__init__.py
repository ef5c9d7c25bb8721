"""The table of verbs, and the one way through for every command.

verbs, routes   the table, and what a row of it holds
parser          gives a line's readings
sentence        the rule: which verb it has, and what words left over do to a reading
finding         the verbs that a line may have, and whether it asks or forbids
unbuilt         what is said to a request for something that the bot does not do
existing        asks which of its words are names
queries         the names on record, and the caller's last command
choosing        carries out one reading, or asks
offers          writes a command back, for a question or the audit trail
dispatch        runs a command, and sees that it is audited
replies         draws its result
"""
