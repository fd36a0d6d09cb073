# The relay `b` leaves at 10 s, and the flow finds the longer way round. Links get slower and
# lossier towards the edge of the range.
#
#   a ------ b ------ e
#    \               /
#     c ----------- d
duration: 20s
nodes:
  a: {position: [0, 0]}
  b: {position: [200, 120]}
  e: {position: [400, 0]}
  c: {position: [100, -150]}
  d: {position: [300, -150]}
radio:
  rate: 2mbit
  delay: 2ms
  edge: {from: 200, delay: 10ms, loss: 2%}
traffic:
  - {from: a, to: e, rate: 20, start: 1s}
events:
  - {at: 10s, move: b, to: [200, 900]}
