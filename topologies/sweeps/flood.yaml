# One flooder at 10 requests a second in a loaded network, with and without the defences.
topology: ../large.yaml
seeds: 3
vary:
  defence:
    none: {}
    rate-filter: {routing.defences: [rate-filter]}
    rad: {routing.defences: [rad]}
  attack:
    none: {}
    flood: {attacks: [{type: flood, count: 1, rate: 10}]}
baseline: {defence: none, attack: none}
quick: {seeds: 1, set: {duration: 20s}}
