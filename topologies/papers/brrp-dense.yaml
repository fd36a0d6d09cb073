# Is it partition that keeps BRRP's loss above 10%? This is brrp.yaml's scenario on a quarter of
# the area. More neighbours also give more replies, so the cap on entries has more to cut.
topology:
  duration: 100s
  area: [1000, 1000]
  nodes: 45
  radio: {model: shared, range: 300, sense_range: 550, rate: 1mbit, rts: true}
  routing: {protocol: aomdv, preset: ns2}
  mobility: {model: random-waypoint, pause: 0s}
  traffic: [{random: 1, rate: 2.4414, size: 512, start: 1s}]
  attacks: [{type: blackhole, count: 4}]
seeds: 10
vary:
  speed (m/s):
    1: {mobility.speed: 1}
    10: {mobility.speed: 10}
  protocol:
    AOMDV: {attacks: []}
    AOMDV, attacked: {}
    BRRP: {attacks: [], routing.defences: [{type: brrp, range: 300}]}
    BRRP, attacked: {routing.defences: [{type: brrp, range: 300}]}
    BRRP uncapped, attacked: {routing.defences: [{type: brrp, range: 300}], routing.max_paths: 255}
baseline: {protocol: BRRP}
only: [{speed (m/s): 1}, {protocol: [BRRP, "BRRP, attacked"]}]   # thinned
figures: [{y: pdr, x: speed (m/s)}]
quick: {seeds: 2, set: {duration: 30s}}
