apiVersion: 1
providers:
  - name: fmea
    type: file
    options:
      path: /etc/grafana/dashboards
