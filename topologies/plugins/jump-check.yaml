# A defence from a Python file beside this one.
#
#   alice -- r1 -- r2 -- r3 -- bob
#            |
#         mallory
#
# Without the defence: --set routing.defences=[]     Without the attack: --set attacks=[]
duration: 10s
routing: {protocol: aodv, defences: [{file: jump_check.py, largest_jump: 200}]}
nodes:
  alice: {position: [0, 0]}
  r1: {position: [200, 0]}
  r2: {position: [400, 0]}
  r3: {position: [600, 0]}
  bob: {position: [800, 0]}
  mallory: {position: [200, -200]}
traffic:
  - {from: alice, to: bob, rate: 10, size: 512, start: 1s}
attacks:
  - {type: blackhole, nodes: [mallory]}
