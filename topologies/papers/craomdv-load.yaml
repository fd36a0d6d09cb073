# Is CRAOMDV's delay below AOMDV's with 30 and 40 sources? The scenario is craomdv.yaml's.
topology:
  duration: 120s                 # thinned from 900 s
  area: [1500, 300]
  nodes: 50
  radio: {model: shared, rate: 1mbit, rts: true}
  routing: {protocol: aomdv, preset: ns2}
  mobility: {model: random-waypoint, speed: [1, 20]}
  traffic: [{random: 10, rate: 4, size: 512, start: 1s}]
  attacks: [{type: blackhole, count: 3}]
seeds: 3                         # thinned
vary:
  connections:
    30: {traffic.0.random: 30}
    40: {traffic.0.random: 40}
  protocol:
    AOMDV: {attacks: []}
    CRAOMDV, attacked: {routing.defences: [craomdv]}
baseline: {protocol: AOMDV}
figures: [{y: delay_ms.mean, x: connections}, {y: pdr, x: connections}]
quick: {seeds: 2, set: {duration: 30s}}
