"""What the bot does by itself, when it is due.

runner        wakes each second, and starts what is due
workers       runs a job under its lock and its deadline
due           the one question that it asks of the database each second
clock_steps   puts due times right after the clock has gone back
"""
