# Does movement cost delivery because ns-2's AOMDV finds broken links only by hellos? This is
# craomdv.yaml's scenario with ten connections and no attack.
topology:
  duration: 120s                 # thinned from 900 s
  area: [1500, 300]
  nodes: 50
  radio: {model: shared, rate: 1mbit, rts: true}
  routing: {protocol: aomdv, preset: ns2}
  mobility: {model: random-waypoint, speed: [1, 20]}
  traffic: [{random: 10, rate: 4, size: 512, start: 1s}]
seeds: 3                         # thinned
vary:
  pause (s):
    0: {mobility.pause: 0}
    900: {mobility.pause: 900}
  breaks found by:
    hellos: {}
    link feedback: {routing.link_feedback: true}
figures: [{y: pdr, x: pause (s)}]
quick: {seeds: 2, set: {duration: 30s}}
