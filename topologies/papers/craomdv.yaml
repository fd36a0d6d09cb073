# Naib, Boukli Hacene and Ali Cherif, "A New Cross Layer Mechanism to Secure AOMDV against the
# Black-Hole Attack", Table I.
# "Assumed" marks what the paper leaves out, and "thinned" what is cut to save computing time.
topology:
  duration: 900s
  area: [1500, 300]
  nodes: 50
  # ns-2's defaults: 1 Mbit/s, RTS/CTS, 250 m, carrier sense 550 m, a queue of 50.
  radio: {model: shared, rate: 1mbit, rts: true}
  routing: {protocol: aomdv, preset: ns2}   # the paper uses ns-2's AOMDV
  mobility: {model: random-waypoint, speed: [1, 20]}   # assumed: the lowest speed
  traffic: [{random: 10, rate: 4, size: 512, start: 1s}]
  attacks: [{type: blackhole, count: 3}]    # assumed: they add 1000 to the sequence number
seeds: 3                         # thinned
vary:
  connections:                   # thinned: 20 is left out
    10: {traffic.0.random: 10}
    30: {traffic.0.random: 30}
    40: {traffic.0.random: 40}
  pause (s):                     # thinned from 0, 30, 60, 120, 300, 600 and 900
    0: {mobility.pause: 0}
    900: {mobility.pause: 900}
  protocol:
    AOMDV: {attacks: []}
    AOMDV, attacked: {}
    CRAOMDV, attacked: {routing.defences: [craomdv]}
    CRAOMDV literal, attacked: {routing.defences: [{type: craomdv, literal: true}]}
only:                            # thinned
  - {connections: 10, pause (s): 0}
  - {connections: 10, protocol: [AOMDV, "CRAOMDV, attacked"]}
  - {connections: 30, pause (s): 0, protocol: [AOMDV, "CRAOMDV, attacked"]}
  - {connections: 40, pause (s): 0, protocol: [AOMDV, "AOMDV, attacked", "CRAOMDV, attacked"]}
baseline: {protocol: AOMDV}
figures:
  - {y: pdr, x: connections, where: {pause (s): 0}}
  - {y: delay_ms.mean, x: connections, where: {pause (s): 0}}
  - {y: nrl, x: connections, where: {pause (s): 0}}
quick:
  seeds: 2
  set: {duration: 30s}
