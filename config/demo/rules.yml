groups:
  - name: machines
    rules:
      - record: fleet:compressor_watts:sum
        expr: sum(compressor_watts)
      - alert: FreezerWarm
        expr: cabinet_celsius > -12
        labels:
          severity: warning
        annotations:
          summary: '{{ $labels.device }} is at {{ $value }} °C.'
