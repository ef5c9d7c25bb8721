"""A channel's working hours."""

from bot.core.windows import written_window
from bot.features.monitors.hours.values import WorkingHours
from bot.views.reply import Bold, Line, Note, Reply, Text, Views, When, prose

MEANING = (
    "The alert is quiet outside them, and lists at opening time what is still waiting. Its limit "
    "on a wait counts working time only."
)


def lines(found: WorkingHours) -> Reply:
    if not found.hours:
        return []
    closed: Line = (
        [". Next open ", When(found.opens_at, found.hours.zone)] if found.opens_at else []
    )
    was = f", in place of {written_window(found.replaced)}" if found.replaced else ""
    return [Text([Bold("Working hours"), f" {written_window(found.hours)}{was}", *closed])]


def _hours(found: WorkingHours) -> Reply:
    if not found.hours:
        none = "This channel has no working hours, so an alert posts at any time. To set them: "
        return [Text(prose(f"{none}`hours weekdays 9-17`."))]
    no_alert = "This channel has no alert yet. Try `setup`, or `alert waiting 30m`."
    return [*lines(found), Note([MEANING]) if found.has_an_alert else Text(prose(no_alert))]


VIEWS: Views = {WorkingHours: _hours}
