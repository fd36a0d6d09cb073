duration: 3s
drain: 0
warmup: 0.5s
nodes: 6
area: [400, 300]
radio: {model: shared, loss: 1%, edge: {from: 200, loss: 10%}}
routing: {protocol: aomdv, preset: ns2, defences: [craomdv, rate-filter]}
mobility: {model: gauss-markov, speed: [1, 5]}
traffic: [{random: 2, spare: 2, jitter: 10%}]
attacks: [{type: blackhole, count: 2, collude: true}]
events: [{at: 2s, move: n5, to: [900, 0]}, {at: 2.2s, down: n4}, {at: 2.5s, up: n4}]
