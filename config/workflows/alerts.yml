# Keeps a device's alarm in step with the alert DeviceQuiet of ../rules/devices.yml.
workflows:
  - name: device-quiet
    trigger: { type: alert, alertname: DeviceQuiet, state: [firing, resolved] }
    steps:
      - set_alarm: Quiet
        if: alert.state == "firing"
      - clear_alarm: Quiet
        if: alert.state == "resolved"
