# 100 moving nodes on one 802.11 channel, with 50 flows of 300 kbit/s in all, routed as ns-2 does.
duration: 100s
nodes: 100
radio: {model: shared}
routing: {preset: ns2}
mobility: {file: reference/large-1.ns_movements}
traffic:
  - {file: reference/large-1-flows50-300kbps.csv}
