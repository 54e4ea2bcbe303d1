# The objective: 95% of each job's requests take at most 100 ms. The other 5% are its error budget.
# It reads a histogram http_request_duration_seconds that has a bucket at 0.1.
groups:
  - name: latency-objective
    labels:
      slo: latency
    rules:
      - record: job:slow_requests:ratio_rate5m
        expr: |
          1 - sum by (job) (rate(http_request_duration_seconds_bucket{le="0.1"}[5m]))
            / sum by (job) (rate(http_request_duration_seconds_count[5m]))
      - record: job:slow_requests:ratio_rate1h
        expr: |
          1 - sum by (job) (rate(http_request_duration_seconds_bucket{le="0.1"}[1h]))
            / sum by (job) (rate(http_request_duration_seconds_count[1h]))

      # 1 while no request of the last hour was slow, 0 when the budget is spent, and below that beyond it.
      - record: job:error_budget_left:ratio1h
        expr: 1 - job:slow_requests:ratio_rate1h / 0.05

      # The short window lets the alert resolve soon after the trouble ends.
      - alert: ErrorBudgetBurning
        expr: job:slow_requests:ratio_rate1h / 0.05 > 2 and job:slow_requests:ratio_rate5m / 0.05 > 2
        for: 2m
        labels:
          severity: page
        annotations:
          summary: '{{ $labels.job }} is spending its error budget {{ $value | printf "%.1f" }} times too fast.'
