duration: 4s
drain: 0
routing: {defences: [{file: hooks.py, wait: 5ms}]}
radio: {rate: 2mbit, delay: 1ms, edge: {from: 210, loss: 5%}}
nodes:
  a: {position: [0, 0]}
  b: {position: [200, 0]}
  m: {position: [400, 0]}
  d: {mobility: {file: walk.py, options: {pace: 2}}}
  w: {mobility: {file: moves.tcl}, routing: {hellos: false}}
traffic: [{from: a, to: d, rate: 5, start: 0.1s}]
attacks: [{file: hooks.py, nodes: [m], victim: d, share: 30%, stop: 3s}]
events: [{at: 3.2s, cut: [m, d]}, {at: 3.5s, restore: [m, d]}]
