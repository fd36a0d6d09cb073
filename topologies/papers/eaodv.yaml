# Sudarsanan and Megha, "HASH Mechanism to Secure the AODV Protocol in MANETs", Table 1.
# "Assumed" marks what the paper leaves out.
topology:
  duration: 100s                 # assumed
  area: [1500, 1500]
  nodes: 50
  # ns-2's defaults: 1 Mbit/s, RTS/CTS, 250 m, carrier sense 550 m, a queue of 50.
  radio: {model: shared, rate: 1mbit, rts: true}
  routing: {preset: ns2}         # the paper uses ns-2's AODV
  mobility: {model: random-waypoint, speed: [1, 10], pause: 2s}   # assumed
  traffic: [{random: 10, rate: 4, size: 512, start: 1s}]          # assumed, but for the size
seeds: 10
vary:
  attack:                        # assumed: the paper says only "malicious"
    none: {}
    black hole: {attacks: [{type: blackhole, count: 1}]}
    tamper: {attacks: [{type: tamper, count: 1}]}
    outside relay:               # has no key, hides hops, and drops the data that this attracts
      attacks:
        - {type: tamper, nodes: [n49], offset: 0, insider: false}
        - {type: grayhole, nodes: [n49], drop: 100%, insider: false}
  protocol:
    AODV: {}
    EAODV: {routing.defences: [eaodv]}      # assumed: Ed25519 and SHA-256
    EAODV, hops authenticated: {routing.defences: [{type: eaodv, authenticate_hops: true}]}
baseline: {attack: none, protocol: AODV}
figures:
  - {y: pdr, x: attack}
  - {y: throughput_kbps, x: attack}
  - {y: delay_ms.mean, x: attack}
  - {y: control.total, x: attack}
quick:
  seeds: 3
  set: {duration: 50s}
