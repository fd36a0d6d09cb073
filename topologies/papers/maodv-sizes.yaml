# MAODV's Figures 4 to 6: maodv.yaml's scenario with more nodes. Assumed: one black hole.
# docs/papers.md has no results from it.
topology:
  duration: 200s
  area: [600, 600]
  nodes: 50
  radio: {model: shared, rate: 1mbit, rts: true}
  routing: {preset: ns2}
  mobility: {model: random-waypoint, speed: [1, 10], pause: 2s}
  traffic: [{random: 40, rate: 2, size: 512, start: 1s}]
  attacks: [{type: blackhole, count: 1}]
seeds: 3                         # thinned
vary:
  nodes: [100, 150, 200]         # maodv.yaml has 50
  protocol:
    AODV: {attacks: []}
    AODV, attacked: {}
    MAODV, attacked: {routing.defences: [maodv]}
baseline: {protocol: AODV}
figures:
  - {y: pdr, x: nodes}
  - {y: control_per_sent, x: nodes}
  - {y: delay_ms.mean, x: nodes}
quick: {seeds: 2, set: {duration: 20s}, vary: {nodes: [100]}}
