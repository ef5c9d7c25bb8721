"""Checks that name their fix.

`setup` and `slack` check that the bot would run, and change nothing. `account` tries the provider's
calls on a real user, `posts` tries each kind of message in a real channel, and `proof` joins those
two in a report that can be shared.
"""

from bot.doctor.setup import examine

__all__ = ["examine"]
