"""`read` and `receipt`, the two changes that cannot be undone.

service   works out which conversations and messages are meant
sending   calls the provider, and records what came of it
grammar
"""
