"""The Prometheus rules, run by Prometheus's own tool."""

import re
import subprocess

import yaml

from tests.marks import with_processes
from tests.project.test_docs import ROOT, table
from tests.servers import installed

RULES = ROOT / "monitoring" / "alerts.yml"
RISING, FLAT = "0+1x30", "5+0x30"
# For each alert: a series, its values in trouble, and its values in health.
CASES = {
    "Down": ('up{job="unreadbot"}', "0x30", "1x30"),
    "MutesOverdue": ("unreadbot_overdue_mute_ends", FLAT, "0x30"),
    "DigestsStale": ("unreadbot_last_good_digest_timestamp_seconds", "1x4500", "0x4500"),
    "ProviderFailing": ('unreadbot_provider_calls_total{outcome="setup"}', RISING, FLAT),
    "ProviderThrottled": ("unreadbot_provider_throttled_total", RISING, FLAT),
    "ProviderNearLimit": ("unreadbot_provider_near_limit_total", RISING, FLAT),
    "Busy": ('unreadbot_commands_total{outcome="busy"}', RISING, FLAT),
    "WebhooksRefused": ('unreadbot_webhook_requests_total{outcome="queue_full"}', RISING, FLAT),
    "SlackSignatures": ("unreadbot_slack_requests_unverified_total", RISING, FLAT),
    "JobsLate": ("unreadbot_late_jobs", FLAT, "0x30"),
    "PostsDropped": ('unreadbot_posts_dropped_total{reason="fault"}', RISING, FLAT),
    "PostsWaiting": ("unreadbot_oldest_waiting_post_seconds", "0+60x30", FLAT),
    "SlackFailing": ('unreadbot_slack_calls_total{outcome="setup"}', RISING, FLAT),
    "SocketDown": ("unreadbot_slack_socket_down", "1x30", "0x30"),
}


def test_each_metric_that_is_worth_an_alert_has_one():
    worth = {row[0].strip("`") for row in table("deploying.md", "Metric") if row[2]}
    assert set(re.findall(r"unreadbot_\w+", RULES.read_text())) == worth
    assert re.findall(r"alert: Unreadbot(\w+)", RULES.read_text()) == list(CASES)


@with_processes
def test_each_rule_fires_in_trouble_and_only_then(tmp_path):
    def case(name, series, values, firing):
        query = f'count(ALERTS{{alertname="Unreadbot{name}",alertstate="firing"}})'
        check = {"expr": query, "eval_time": f"{values.split('x')[1]}m"}
        return {
            "interval": "1m",
            "input_series": [{"series": series, "values": values}],
            "promql_expr_test": [check | {"exp_samples": [{"labels": "{}", "value": 1}] * firing}],
        }

    tests = [
        case(name, series, values, values is trouble)
        for name, (series, trouble, health) in CASES.items()
        for values in (trouble, health)
    ]
    (file := tmp_path / "test.yml").write_text(
        yaml.dump({"rule_files": [str(RULES)], "tests": tests})
    )
    for arguments in (["check", "rules", RULES], ["test", "rules", file]):
        done = subprocess.run([installed("promtool"), *arguments], capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
