# Desilva and Boppana, "Mitigating Malicious Control Packet Floods in Ad Hoc Networks", section III.
# "Assumed" marks what the paper leaves out, and "thinned" what is cut to save computing time.
topology:
  duration: 60s                  # thinned from 600 s
  warmup: 30s                    # thinned from 100 s
  area: [1200, 1200]
  nodes: 100
  radio: {model: shared}         # assumed: 2 Mbit/s, 250 m, carrier sense 550 m, no RTS/CTS
  routing: {preset: ns2}         # assumed: the paper uses GloMoSim's AODV
  mobility: {model: random-waypoint, speed: [1, 19], pause: 0s}   # assumed: the pause
  traffic: [{random: 50, size: 512, start: 1s}]
  attacks: [{type: flood, nodes: [n99], target: n98}]   # assumed: no cached route answers it
seeds: 5
vary:
  load (kbit/s):                 # thinned from 100 to 700 in steps of 100
    100: {traffic.0.rate: 0.4883}
    300: {traffic.0.rate: 1.4648}
    500: {traffic.0.rate: 2.4414}
  RREQ/s:                        # thinned from 0, 1, 2, 5 and 10
    0: {attacks: []}
    1: {attacks.0.rate: 1}
    10: {attacks.0.rate: 10}
  defence:
    none: {}
    RAD: {routing.defences: [rad]}
    filter: {routing.defences: [rate-filter]}   # assumed: a period of 5 s
only: [{defence: none}, {defence: filter}, {RREQ/s: 10}]   # thinned
baseline: {RREQ/s: 0, defence: none}
figures:
  - {y: throughput_kbps, x: load (kbit/s), panels: defence}
  - {y: throughput_kbps, x: RREQ/s, where: {load (kbit/s): 300}, title: At 300 kbit/s}
  - {y: rate_filter.attacker_dropped, x: load (kbit/s), title: Table I}
  - {y: rate_filter.honest_dropped, x: load (kbit/s), where: {RREQ/s: 0}, title: Table II}
quick:
  seeds: 2
  vary: {load (kbit/s): [300], RREQ/s: [0, 10]}
