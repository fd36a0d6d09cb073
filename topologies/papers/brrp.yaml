# BRRP, the Black Hole's Reliability Ratio Protocol, section 8.
# "Assumed" marks what the paper leaves out.
topology:
  duration: 100s                 # assumed
  area: [2000, 2000]
  nodes: 45
  radio: {model: shared, range: 300}        # assumed: 2 Mbit/s, carrier sense 660 m
  routing: {protocol: aomdv, preset: ns2}   # the paper uses ns-2's AOMDV
  mobility: {model: random-waypoint, pause: 0s}       # assumed
  traffic: [{random: 1, rate: 20, size: 512, start: 1s}]   # assumed: "10kb" a second means bytes
  attacks: [{type: blackhole, count: 4}]    # the paper has 3 or 4
seeds: 20                        # one flow in a sparse network varies widely
vary:
  speed (m/s):                   # assumed
    1: {mobility.speed: 1}
    10: {mobility.speed: 10}
    20: {mobility.speed: 20}
  protocol:
    AOMDV: {attacks: []}
    AOMDV, attacked: {}
    # Assumed: a threshold of 0.2 after two tries, an acknowledgement each second, 40 ms a hop.
    BRRP: {attacks: [], routing.defences: [{type: brrp, range: 300}]}
    BRRP, attacked: {routing.defences: [{type: brrp, range: 300}]}
baseline: {protocol: AOMDV}
figures:
  - {y: pdr, x: speed (m/s)}
  - {y: relative_pdr, x: speed (m/s)}
  - {y: discoveries.delay_ms.mean, x: speed (m/s)}
quick:
  seeds: 4
  set: {duration: 60s}
