# A network that the model has not seen, with an attack that it knows and two that it does not.
topology: ../crossing.yaml
seeds: 3
set: {seed: 101, duration: 40s}
vary:
  attack:
    none: {}
    blackhole: {attacks: [{type: blackhole, count: 4, placement: central}]}
    rushing: {attacks: [{type: rushing, count: 4, placement: central}]}
    sybil: {attacks: [{type: sybil, count: 4, placement: central}]}
quick: {seeds: 1, set: {duration: 10s}}
