import pytest

from bot.features.monitors.alerts.rules import Verdict, decide


@pytest.mark.parametrize(
    ("count", "firing", "snoozed", "verdict"),
    [
        (100, False, False, Verdict.NOT_OVER),
        (101, False, False, Verdict.CROSSED),
        (101, False, True, Verdict.SNOOZED),
        (500, True, False, Verdict.STILL_HIGH),
        (81, True, False, Verdict.STILL_HIGH),
        (80, True, False, Verdict.RECOVERED),
        (0, True, True, Verdict.RECOVERED),
        (None, True, False, Verdict.CHECK_FAILED),
        (None, False, False, Verdict.CHECK_FAILED),
    ],
)
def test_verdict_for_a_threshold_of_100(count, firing, snoozed, verdict):
    assert decide(count, 100, firing=firing, snoozed=snoozed) is verdict
