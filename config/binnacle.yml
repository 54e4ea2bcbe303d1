# The configuration that `npm start` serves with. It is a prometheus.yml with a few more keys.
global:
  scrape_interval: 15s

scrape_configs:
  - job_name: binnacle
    static_configs:
      - targets: ['127.0.0.1:9090']

rule_files:
  - rules/*.yml

workflow_files:
  - workflows/*.yml
