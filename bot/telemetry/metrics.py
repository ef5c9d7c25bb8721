"""What /metrics reports. Labels name verbs and endpoints, never people."""

from prometheus_client import Counter, Gauge, Histogram, Info

from bot import __version__

COMMANDS = Counter("unreadbot_commands", "Commands handled", ["verb", "outcome"])
COMMANDS.labels("unparsed", "busy")  # from 0, or Prometheus would not see the first as an increase
IN_FLIGHT = Gauge("unreadbot_commands_in_flight", "Commands being worked on")
PROVIDER_CALLS = Counter(
    "unreadbot_provider_calls", "Attempts at provider calls", ["provider", "endpoint", "outcome"]
)
PROVIDER_SECONDS = Histogram(
    "unreadbot_provider_call_seconds", "Round trip of a provider call", ["provider", "endpoint"]
)
PROVIDER_THROTTLED = Counter(
    "unreadbot_provider_throttled", "Calls refused by a rate limit", ["provider", "endpoint"]
)
PROVIDER_NEAR_LIMIT = Counter(
    "unreadbot_provider_near_limit", "Vendors' warnings of a rate limit", ["provider", "endpoint"]
)
WEBHOOK_EVENTS = Counter(
    "unreadbot_webhook_requests", "Webhook requests received", ["provider", "outcome"]
)
SLACK_UNVERIFIED = Counter(
    "unreadbot_slack_requests_unverified", "Requests to /slack/events with a wrong signature"
)
SLACK_CALLS = Counter("unreadbot_slack_calls", "Calls to Slack", ["method", "outcome"])
SOCKET_DOWN = Gauge("unreadbot_slack_socket_down", "1 while Socket Mode is on and not connected")
OLDEST_POST = Gauge(
    "unreadbot_oldest_waiting_post_seconds", "How long the oldest unsent post has waited"
)
POSTS_DROPPED = Counter("unreadbot_posts_dropped", "Posts that will never be sent", ["reason"])
Info("unreadbot_build", "The running release").info({"version": __version__})
LAST_GOOD_DIGEST = Gauge(
    "unreadbot_last_good_digest_timestamp_seconds",
    "When a digest last checked all of its users, and was delivered if it had anything to say",
)
OVERDUE_MUTE_ENDS = Gauge(
    "unreadbot_overdue_mute_ends", "Timed mutes still on more than 5 seconds after their time"
)
LATE_JOBS = Gauge("unreadbot_late_jobs", "Jobs that should have succeeded by now, and have not")
