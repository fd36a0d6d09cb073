# 50 moving nodes on one 802.11 channel, with ten flows and no attacker.
duration: 60s
area: [1500, 300]
nodes: 50
radio: {model: shared}
mobility: {model: random-waypoint, speed: [1, 10], pause: 2s}
traffic:
  - {random: 10, rate: 4, size: 512, start: 1s}
