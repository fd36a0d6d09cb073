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
# Thinned: of the pauses from 0 to 900 s only 0, and of 10 to 40 connections only 10.
# craomdv-load.yaml and craomdv-breaks.yaml have others, in shorter runs.
vary:
  protocol:
    AOMDV: {attacks: []}
    AOMDV, attacked: {}
    CRAOMDV, attacked: {routing.defences: [craomdv]}
    CRAOMDV literal, attacked: {routing.defences: [{type: craomdv, literal: true}]}
baseline: {protocol: AOMDV}
figures:
  - {y: pdr, x: protocol}
  - {y: delay_ms.mean, x: protocol}
  - {y: nrl, x: protocol}
quick:
  seeds: 2
  set: {duration: 30s}
