# Mallory rushes requests and drops all data. Alice goes round her, and the relay before her names her.
duration: 15s
radio: {model: shared}
routing: {defences: [vouch]}
nodes:
  alice: {position: [0, 0]}
  relay: {position: [200, 0]}
  mallory: {position: [400, 0]}
  bob: {position: [600, 0]}
  high1: {position: [300, 200]}
  high2: {position: [520, 200]}
traffic: [{from: alice, to: bob, rate: 10, start: 1s}]
attacks: [{type: rushing, nodes: [mallory]}]
