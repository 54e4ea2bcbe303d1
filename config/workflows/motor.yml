# Raises an alarm while a coffee machine's motor runs slow, and clears it when the motor recovers.
workflows:
  - name: slow-motor
    model: Baristamatic 2500
    trigger: { type: metric, condition: 'metric.name == "motor_rpm" and metric.value < 60' }
    steps:
      - set_alarm: Slow motor
      - set_tag: { name: needs_service, value: 'yes' }

  - name: motor-recovered
    model: Baristamatic 2500
    trigger: { type: metric, condition: 'metric.name == "motor_rpm" and metric.value >= 60' }
    steps:
      - clear_alarm: Slow motor
