apiVersion: 1
providers:
  - name: dfm
    type: file
    options:
      path: /etc/grafana/dashboards
