# The flooding paper's other claims, and our filter beside the literal one, in flooding.yaml's
# scenario. "Thinned" marks what is cut to save computing time.
topology:
  name: flooding
  duration: 600s
  warmup: 100s
  area: [1200, 1200]
  nodes: 100
  radio:
    {model: shared, range: 377, sense_range: 670, basic_rate: 2mbit, rts: true, queue: 100}
  routing:
    active_route_timeout: 10s
    path_discovery_time: 30s
    timeout_buffer: 0
    buffer_size: 1000000
    hellos: false
    local_repair: false
    salvage: false
    control_feedback: false
    neighbour_routes: false
    gratuitous_rrep: false
  mobility: {model: random-waypoint, speed: [1, 19], pause: 0s}
  traffic: [{random: 50, rate: 1.4648, size: 512, start: 1s}]
  attacks: [{type: flood, nodes: [n99], target: n98}]
seeds: 1                         # thinned from 10, so there are no intervals
vary:
  flood:
    none: {attacks: []}
    10 RREQ/s: {attacks.0.rate: 10}
  defence:
    none: {}
    RAD: {routing.defences: [rad]}
    literal filter: {routing.defences: [{type: rate-filter, literal: true}]}
    filter: {routing.defences: [rate-filter]}
only: [{flood: 10 RREQ/s}, {defence: [none, RAD, literal filter]}]   # thinned
baseline: {flood: none, defence: none}
figures: [{y: throughput_kbps, x: flood}]
quick: {set: {duration: 60s, warmup: 30s}}
