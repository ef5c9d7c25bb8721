# Prometheus alert rules. They assume a scrape job called unreadbot.
groups:
  - name: unreadbot
    rules:
      - alert: UnreadbotDown
        expr: absent(up{job="unreadbot"} == 1)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No replica answers, so timed mutes are not ending.

      - alert: UnreadbotMutesOverdue
        expr: max by (job) (unreadbot_overdue_mute_ends) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $value }} timed mutes should have ended. Type `status`, then `mutes`."

      # 74 hours outlasts a weekend. Set it just above your longest gap between digests.
      - alert: UnreadbotDigestsStale
        expr: time() - (max by (job) (unreadbot_last_good_digest_timestamp_seconds) > 0) > 74 * 3600
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: No digest has checked all of its users and been delivered lately. Type `status`.

      - alert: UnreadbotProviderFailing
        expr: sum by (job, provider, outcome) (increase(unreadbot_provider_calls_total{outcome=~"setup|outage"}[10m])) > 0
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: "Calls to {{ $labels.provider }} keep failing ({{ $labels.outcome }}). Run `unreadbot doctor`."

      - alert: UnreadbotProviderThrottled
        expr: sum by (job, provider) (increase(unreadbot_provider_throttled_total[10m])) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.provider }} keeps limiting the bot's calls. Lower BOT_RATE_SHARE."

      - alert: UnreadbotProviderNearLimit
        expr: sum by (job, provider) (increase(unreadbot_provider_near_limit_total[10m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "Your backend and the bot together are near a rate limit of {{ $labels.provider }}."

      - alert: UnreadbotBusy
        expr: sum by (job) (increase(unreadbot_commands_total{outcome="busy"}[10m])) > 0
        labels: {severity: warning}
        annotations:
          summary: Commands are being turned away. Look for a slow provider, or add a replica.

      - alert: UnreadbotWebhooksRefused
        expr: sum by (job, provider, outcome) (increase(unreadbot_webhook_requests_total{outcome=~"unauthorised|queue_full"}[10m])) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Webhooks from {{ $labels.provider }} keep being refused ({{ $labels.outcome }})."

      - alert: UnreadbotSlackSignatures
        expr: sum by (job) (increase(unreadbot_slack_requests_unverified_total[10m])) > 3
        labels: {severity: warning}
        annotations:
          summary: Requests from Slack have wrong signatures. Check SLACK_SIGNING_SECRET and the clock.

      - alert: UnreadbotJobsLate
        expr: max by (job) (unreadbot_late_jobs) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Alerts, digests, windows or timers are not running. `status` names them.

      - alert: UnreadbotPostsDropped
        expr: sum by (job, reason) (increase(unreadbot_posts_dropped_total[10m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "Posts were dropped ({{ $labels.reason }}). Type `status`; the log names each one."

      - alert: UnreadbotPostsWaiting
        expr: max by (job) (unreadbot_oldest_waiting_post_seconds) > 600
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Posts are not reaching Slack. Run `unreadbot ask status` from a shell.

      - alert: UnreadbotSlackFailing
        expr: sum by (job, outcome) (increase(unreadbot_slack_calls_total{outcome=~"setup|outage"}[10m])) > 0
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: "Calls to Slack keep failing ({{ $labels.outcome }}). Run `unreadbot doctor`."

      - alert: UnreadbotSocketDown
        expr: unreadbot_slack_socket_down > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has no socket to Slack, so it takes no commands. Run `unreadbot doctor`."
