# BRRP, the Black Hole's Reliability Ratio Protocol, section 8.
# "Assumed" marks what the paper leaves out.
topology:
  duration: 100s                 # assumed
  area: [2000, 2000]
  nodes: 45
  # But for the range, ns-2's defaults: 1 Mbit/s, RTS/CTS, carrier sense 550 m, a queue of 50.
  radio: {model: shared, range: 300, sense_range: 550, rate: 1mbit, rts: true}
  routing: {protocol: aomdv, preset: ns2}   # the paper uses ns-2's AOMDV
  mobility: {model: random-waypoint, pause: 0s}       # assumed
  traffic: [{random: 1, rate: 2.4414, size: 512, start: 1s}]   # assumed: "10kb" is bits, as in ns-2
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
    BRRP uncapped, attacked: {routing.defences: [{type: brrp, range: 300}], routing.max_paths: 255}
baseline: {protocol: AOMDV}
figures:
  - y: pdr
    x: speed (m/s)
    where: {protocol: [AOMDV, "AOMDV, attacked", BRRP, "BRRP, attacked"]}   # uncapped would hide BRRP
  - {y: relative_pdr, x: speed (m/s)}
  - {y: discoveries.delay_ms.mean, x: speed (m/s)}
quick:
  seeds: 4
  set: {duration: 60s}
