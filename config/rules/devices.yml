groups:
  - name: devices
    rules:
      # It carries its own last value forward, and so remembers a device for a week after its last heartbeat.
      - record: device:last_heartbeat:seconds
        expr: |
          timestamp(heartbeat)
          or last_over_time(device:last_heartbeat:seconds[1h]) > time() - 7 * 86400

      - alert: DeviceQuiet
        expr: time() - device:last_heartbeat:seconds > 5 * 60
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: '{{ $labels.device }} has sent no heartbeat for {{ $value | humanizeDuration }}.'
