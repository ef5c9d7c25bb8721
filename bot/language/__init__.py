"""The parts from which each verb's grammar is built. It knows no verb itself.

styling        takes off bold, code, quotes and bullets
vocabulary     the words that every verb knows
names          what a word names, once the provider has said what exists
tokens         cuts a line into words, as Slack and keyboards deliver it
word_kinds     sorts the words into kinds, once
phrases        recognises "for 2h", "over 50" and the like
times/         what words can mean as lengths, moments, spans, schedules and zones
normal_form    the plain spelling in which phrases are compared
line           the sorted words, from which a verb takes its parts
me             what `me` means beside other users
subjects       the users and groups that a line is about
syntax         runs a verb's meaning for each way through its doubts
doubt          how sure a reading is, and the question that doubt becomes
writing        the way back, from a command to a line and to plain words
field_reader   the users in a form's field
"""
