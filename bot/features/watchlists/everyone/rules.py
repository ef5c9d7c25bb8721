"""When `watch add all` may be missing a backlog, and how that is said."""

from datetime import datetime, timedelta

_WEBHOOKS_SILENT_AFTER = timedelta(days=1)


def webhook_warning(
    title: str, *, set_up: bool, heard: datetime | None, since: datetime | None, now: datetime
) -> str | None:
    """Says why a provider's webhook cannot be relied on, if it cannot.

    `since` is when waiting for the first webhook began. Without it, none so far is a warning.
    """
    if not set_up:
        return (
            f"{title} has no webhook set up, so `watch add all` finds no new backlog there. Set "
            "its webhook secret (see the settings), or name its users with `watch add`."
        )
    if (last := heard or since) and now - last <= _WEBHOOKS_SILENT_AFTER:
        return None
    how_long = "for over a day" if last else "yet"
    return (
        f"No webhook has arrived from {title} {how_long}, so `watch add all` may be missing "
        "backlogs there. Check the callback's URL, events and secret in its console."
    )


def unchecked_warning(unchecked: int) -> str:
    were = "candidate was" if unchecked == 1 else "candidates were"
    return (
        f"{unchecked:,} {were} left unchecked, so a backlog may be missing. Each run checks the "
        "highest, as far as its time allows. A higher threshold leaves fewer."
    )
