global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  # The rules and the dashboard expect this job name, and a target for each replica.
  - job_name: fmea
    authorization:
      credentials_file: /run/fmea/prometheus.key
    static_configs:
      - targets: ["fmea:8000"]
