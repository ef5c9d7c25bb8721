"""unreadbot: unread counts, mutes and digests for in-app chat, from Slack."""

__version__ = "0.2.0"
