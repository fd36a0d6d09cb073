# Gaur and Sonia, "Detection and Elimination of Black Hole Attack in MANET Network", Table 4.
# "Assumed" marks what the paper leaves out, and "thinned" what is cut to save computing time.
topology:
  duration: 200s
  area: [600, 600]
  nodes: 50
  # ns-2's defaults: 1 Mbit/s, RTS/CTS, 250 m, carrier sense 550 m, a queue of 50.
  radio: {model: shared, rate: 1mbit, rts: true}
  routing: {preset: ns2}         # the paper uses ns-2's AODV
  mobility: {model: random-waypoint, speed: [1, 10], pause: 2s}   # assumed: 10 m/s is the top speed
  traffic: [{random: 40, rate: 2, size: 512, start: 1s}]
  attacks: [{type: blackhole, count: 1}]    # assumed: it adds 1000 to the sequence number
seeds: 5
vary:                            # maodv-sizes.yaml varies the number of nodes
  black holes:                   # thinned: 3 is left out
    0: {attacks.0.count: 0}
    1: {attacks.0.count: 1}
    2: {attacks.0.count: 2}
    4: {attacks.0.count: 4}
  protocol:
    AODV: {}
    MAODV: {routing.defences: [maodv]}      # assumed: beta is 100
    MAODV, literal: {routing.defences: [{type: maodv, literal: true}]}
baseline: {black holes: 0, protocol: AODV}
figures:
  - {y: pdr, x: black holes}
quick:
  seeds: 2
  set: {duration: 30s}
