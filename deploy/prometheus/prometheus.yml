global:
  scrape_interval: 30s
  evaluation_interval: 30s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: dfm
    # The name resolves to every replica of the worker.
    dns_sd_configs:
      - names: [worker]
        type: A
        port: 8080
