# A node that moves by a Python function circles between two that are out of each other's range.
duration: 30s
nodes:
  west: {position: [0, 0]}
  east: {position: [400, 0]}
  ferry:
    mobility: {file: circle.py, options: {radius: 70, period: 10}}
traffic:
  - {from: west, to: east, rate: 10}
