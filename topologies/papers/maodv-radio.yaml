# Is it ns-2's radio that keeps MAODV below 95%? The scenario is maodv.yaml's, with four black holes.
topology:
  name: maodv
  duration: 200s
  area: [600, 600]
  nodes: 50
  radio: {model: shared, rate: 1mbit, rts: true}
  routing: {preset: ns2}
  mobility: {model: random-waypoint, speed: [1, 10], pause: 2s}
  traffic: [{random: 40, rate: 2, size: 512, start: 1s}]
  attacks: [{type: blackhole, count: 4}]
seeds: 5
vary:
  channel:
    ns-2's: {}
    no RTS/CTS: {radio.rts: false}
    2 Mbit/s: {radio.rate: 2mbit}
  protocol:
    MAODV: {routing.defences: [maodv]}
    MAODV, literal: {routing.defences: [{type: maodv, literal: true}]}
only: [{protocol: MAODV}, {channel: [ns-2's, 2 Mbit/s]}]
figures: [{y: pdr, x: channel}]
quick: {seeds: 2, set: {duration: 30s}}
