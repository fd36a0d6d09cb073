# One of 20 moving nodes starts ten useless discoveries a second, and every other node repeats
# them. Compare the control messages with those of: --set attacks=[]
duration: 20s
nodes: 20
mobility: {model: random-waypoint, speed: [1, 10], pause: 2s}
traffic:
  - {random: 5, rate: 4, size: 512, start: 1s}
attacks:
  - {type: flood, count: 1, rate: 10, start: 5s, stop: 15s}
