# Five nodes in a row, each in range of the next only. It runs until `emu down`.
#
#   sudo emu up topologies/chain.yaml --detach
#   sudo emu exec a -- ping -c 3 e
#   sudo emu down
nodes:
  a: {position: [0, 0]}
  b: {position: [200, 0]}
  c: {position: [400, 0]}
  d: {position: [600, 0]}
  e: {position: [800, 0]}
