# The network that the tutorial's model learns from.
duration: 40s
area: [1200, 350]
nodes: 30
radio: {model: shared}
mobility: {model: random-waypoint, speed: [1, 10]}
traffic:
  - {random: 6, rate: 4, start: 1s}
