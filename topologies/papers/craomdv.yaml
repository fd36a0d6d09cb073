# Naib, Boukli Hacene and Ali Cherif, "A New Cross Layer Mechanism to Secure AOMDV against the
# Black-Hole Attack", Table I.
# "Assumed" marks what the paper leaves out, and "thinned" what is cut to save computing time.
topology:
  duration: 60s                  # thinned from 900 s; movement starts in its steady state
  area: [1500, 300]
  nodes: 50
  radio: {model: shared}         # assumed: 2 Mbit/s, 250 m, carrier sense 550 m
  routing: {protocol: aomdv, preset: ns2}   # the paper uses ns-2's AOMDV
  mobility: {model: random-waypoint, speed: [1, 20]}   # assumed: the lowest speed
  traffic: [{random: 10, rate: 4, size: 512, start: 1s}]
  attacks: [{type: blackhole, count: 3}]    # assumed: they add 1000 to the sequence number
seeds: 5
vary:
  connections:
    10: {traffic.0.random: 10}
    20: {traffic.0.random: 20}
    30: {traffic.0.random: 30}
    40: {traffic.0.random: 40}
  pause (s):                     # thinned from 0, 30, 60, 120, 300, 600 and 900
    0: {mobility.pause: 0}
    120: {mobility.pause: 120}
    900: {mobility.pause: 900}
  protocol:
    AOMDV: {attacks: []}
    AOMDV, attacked: {}
    CRAOMDV, attacked: {routing.defences: [craomdv]}
    CRAOMDV literal, attacked: {routing.defences: [{type: craomdv, literal: true}]}
only:
  - {protocol: AOMDV}
  - {protocol: "AOMDV, attacked"}
  - {protocol: "CRAOMDV, attacked"}
  - {connections: 10}
baseline: {protocol: AOMDV}
figures:
  - {y: pdr, x: pause (s), panels: connections}
  - {y: delay_ms.mean, x: pause (s), panels: connections}
  - {y: nrl, x: pause (s), panels: connections}
quick:
  seeds: 2
  set: {duration: 30s}
  vary: {connections: [10, 30], pause (s): [0, 900]}
