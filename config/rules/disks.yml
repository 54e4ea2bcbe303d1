# It reads the metrics of node_exporter.
groups:
  - name: disks
    rules:
      - alert: DiskFillingUp
        expr: |
          node_filesystem_avail_bytes{fstype!~"tmpfs|overlay|squashfs"} / node_filesystem_size_bytes < 0.4
          and predict_linear(node_filesystem_avail_bytes[6h], 24 * 3600) < 0
        for: 1h
        keep_firing_for: 30m
        labels:
          severity: warning
        annotations:
          summary: >-
            {{ $labels.mountpoint }} on {{ $labels.instance | stripPort }} has {{ $value | humanizePercentage }} left,
            and will be full within a day.
