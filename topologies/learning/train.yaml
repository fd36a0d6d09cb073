# Data to learn from: three attacks on 30 nodes. docs/datasets.md is the tutorial.
topology: field.yaml
seeds: 6
vary:
  attack:
    blackhole: {attacks: [{type: blackhole, count: 3, start: 10s}]}
    grayhole: {attacks: [{type: grayhole, drop: 80%, count: 6, placement: central, start: 10s}]}
    flood: {attacks: [{type: flood, count: 2, rate: 3, start: 10s}]}
quick: {seeds: 3, set: {duration: 15s}}
