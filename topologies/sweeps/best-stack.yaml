# The stack that does best in matrix.yaml, against attackers that the matrix leaves out.
topology: ../best-stack.yaml
seeds: 5
variants:
  none: {attacks: []}
  three late flooders: {attacks: [{type: flood, count: 3, rate: 10, start: 10s}]}
  five that drop everything: {attacks: [{type: grayhole, count: 5, drop: 100%}]}
quick: {seeds: 1, set: {duration: 15s}}
