# Mallory is on the short way and drops all data. Her neighbour hears that, and tells the source.
duration: 15s
radio: {model: shared}
routing: {defences: [watchdog]}
nodes:
  alice: {position: [0, 0]}
  relay: {position: [200, 0]}
  mallory: {position: [400, 0]}
  bob: {position: [600, 0]}
  high1: {position: [300, 200]}
  high2: {position: [520, 200]}
traffic: [{from: alice, to: bob, rate: 10}]
attacks: [{type: grayhole, nodes: [mallory], drop: 100%}]
