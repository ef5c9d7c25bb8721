"""How far behind users are.

unread/    `unread`, for a user, a list of users or a group
waiting/   `waiting`, and the rule for a customer's wait
sweep      fetches the totals and waits of everyone that a channel watches
fan_out    works on many users at once, for both totals and waits
values     the summary of a sweep that the Home tab shows
"""
