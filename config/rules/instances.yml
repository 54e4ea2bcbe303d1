groups:
  - name: instances
    rules:
      - alert: InstanceDown
        expr: up == 0
        for: 5m
        labels:
          severity: page
        annotations:
          summary: '{{ $labels.instance }} of job {{ $labels.job }} has not answered for five minutes.'
