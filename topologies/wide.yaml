# 50 nodes that move at up to 20 m/s over 1500 x 300 m, with 20 flows, from files.
duration: 200s
nodes: 50
mobility: {file: reference/wide-1.ns_movements}
traffic:
  - {file: reference/wide-1-flows20.csv}
