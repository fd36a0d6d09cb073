global:
  scrape_interval: 1s
scrape_configs:
  - job_name: emu
    static_configs:
      - targets: ["127.0.0.1:9654"]
