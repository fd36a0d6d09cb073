apiVersion: 1
providers:
  - name: emu
    type: file
    options:
      path: /etc/grafana/dashboards
