# Prometheus and Grafana for a lab on this machine:
#
#   docker compose -p emu -f docker/compose.yaml up -d     then open http://127.0.0.1:3000
#
# Both use the host's network, because a container on a bridge cannot reach the lab's endpoint on
# the host's loopback. Only a virtual machine needs EMU_DASHBOARD_ADDRESS.
services:
  prometheus:
    image: prom/prometheus:v3.5.0
    network_mode: host
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.size=2GB
      - --web.listen-address=${EMU_DASHBOARD_ADDRESS:-127.0.0.1}:9090
    volumes:
      - ./prometheus.yml:/etc/prometheus/prometheus.yml:ro,z
      - prometheus:/prometheus
    cap_drop: [ALL]

  grafana:
    image: grafana/grafana:12.2.1
    network_mode: host
    depends_on: [prometheus]
    environment:
      GF_SERVER_HTTP_ADDR: ${EMU_DASHBOARD_ADDRESS:-127.0.0.1}
      GF_SERVER_HTTP_PORT: "3000"
      # Anyone who reaches it may look, and nobody can log in with the default password.
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_ANONYMOUS_ORG_ROLE: Viewer
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_AUTH_BASIC_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/emu-overview.json
      GF_DASHBOARDS_MIN_REFRESH_INTERVAL: 1s
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_ANALYTICS_CHECK_FOR_PLUGIN_UPDATES: "false"
      GF_PLUGINS_PREINSTALL_DISABLED: "true"
    volumes:
      - ./grafana/provisioning/datasources:/etc/grafana/provisioning/datasources:ro,z
      - ./grafana/provisioning/dashboards:/etc/grafana/provisioning/dashboards:ro,z
      - ./grafana/dashboards:/etc/grafana/dashboards:ro,z
    cap_drop: [ALL]

volumes:
  prometheus: {}
