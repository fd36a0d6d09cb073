duration: 2s
drain: 0
nodes: [a, b, c, m]
links: [[a, b], {between: [b, c], delay: 5ms}, [b, m], {between: [m, c], one_way: true}]
routing: {defences: [maodv]}
traffic: [{from: a, to: c}]
attacks: [{type: blackhole, nodes: [m]}]
