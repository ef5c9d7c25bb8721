"""What people's words for times can mean.

Each reader takes a phrase in normal form and gives every `Option` for it, or none if the phrase is
not of its kind. `lengths` reads "an hour", `moments` "tomorrow 9am", `spans` "daily 22:00-07:00",
`zones` "Beijing" and `recurrences` "every monday at 9".
"""
