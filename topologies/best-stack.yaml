# Signatures and a rate filter, against three attacks at once. Others defeat it; see docs/matrix.md.
duration: 60s
area: [1500, 300]
nodes: 50
radio: {model: shared}
routing: {protocol: aomdv, defences: [eaodv, rate-filter]}
mobility: {model: random-waypoint, speed: [1, 10], pause: 2s}
traffic:
  - {random: 10, rate: 4, size: 512, start: 1s}
attacks:
  - {type: blackhole, count: 2, spoof: true, mark: true}
  - {type: forged-rerr, count: 1}
  - {type: flood, count: 1, rate: 10, start: 10s}
