# Gaur and Sonia, "Detection and Elimination of Black Hole Attack in MANET Network", Table 4.
# "Assumed" marks what the paper leaves out, and "thinned" what is cut to save computing time.
topology:
  duration: 60s                  # thinned from 200 s
  area: [600, 600]
  nodes: 50
  radio: {model: shared}         # assumed: 2 Mbit/s, 250 m, carrier sense 550 m
  routing: {preset: ns2}         # the paper uses ns-2's AODV
  mobility: {model: random-waypoint, speed: [1, 10], pause: 2s}   # assumed: 10 m/s is the top speed
  traffic: [{random: 40, rate: 2, size: 512, start: 1s}]
  attacks: [{type: blackhole, count: 1}]    # assumed: it adds 1000 to the sequence number
seeds: 5
vary:
  nodes: [50, 100, 150, 200]
  black holes:
    0: {attacks.0.count: 0}
    1: {attacks.0.count: 1}
    2: {attacks.0.count: 2}
    3: {attacks.0.count: 3}
    4: {attacks.0.count: 4}
  protocol:
    AODV: {}
    MAODV: {routing.defences: [maodv]}      # assumed: beta is 100
    MAODV, literal: {routing.defences: [{type: maodv, literal: true}]}
only:
  - {nodes: 50}
  - {black holes: 0, protocol: AODV}
  - {black holes: 1, protocol: AODV}        # assumed: one black hole where the size varies
  - {black holes: 1, protocol: MAODV}
baseline: {black holes: 0, protocol: AODV}
figures:
  - {y: pdr, x: black holes, where: {nodes: 50}}
  - {y: pdr, x: nodes, where: {black holes: [0, 1], protocol: [AODV, MAODV]}}
  - {y: control_per_sent, x: nodes, where: {black holes: [0, 1], protocol: [AODV, MAODV]}}
  - {y: delay_ms.mean, x: nodes, where: {black holes: [0, 1], protocol: [AODV, MAODV]}}
quick:
  seeds: 2
  set: {duration: 30s}
  vary: {nodes: [50, 100], black holes: [0, 1, 4]}
