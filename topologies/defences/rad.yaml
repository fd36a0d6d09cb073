# A node that has heard a request often enough does not repeat it. With so few neighbours that is
# rare, so against this flood it only adds delay.
#
# Without the defence: --set routing.defences=[]     Without the attack: --set attacks=[]
duration: 40s
radio: {model: shared}
routing: {defences: [rad]}
nodes:
  a1: {position: [0, 0]}
  a2: {position: [120, 0]}
  a3: {position: [240, 0]}
  a4: {position: [360, 0]}
  b1: {position: [0, 120]}
  b2: {position: [120, 120]}
  b3: {position: [240, 120]}
  b4: {position: [360, 120]}
  c1: {position: [0, 240]}
  c2: {position: [120, 240]}
  c3: {position: [240, 240]}
  c4: {position: [360, 240]}
  mallory: {position: [180, 300]}
traffic:
  - {from: a1, to: c4, rate: 20, start: 1s}
  - {from: c1, to: a4, rate: 20, start: 1.21s}
  - {from: b4, to: b1, rate: 20, start: 1.42s}
  - {from: a2, to: c3, rate: 20, start: 1.63s}
attacks:
  - {type: flood, nodes: [mallory], rate: 100, start: 5s}
