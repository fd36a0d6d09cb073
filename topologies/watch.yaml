# A lab to play with: emu up topologies/watch.yaml --web
# It runs until Ctrl-C. Click a node to make it attack, or drag it.
# With a defence: --set 'routing.defences=[maodv]'
seed: 2
area: [1200, 420]
nodes: 26
radio: {model: shared}
mobility: {model: random-waypoint, speed: [1, 4]}
traffic:
  - {random: 3, rate: 10, start: 1s}
