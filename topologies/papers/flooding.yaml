# Desilva and Boppana, "Mitigating Malicious Control Packet Floods in Ad Hoc Networks", section III.
# "Assumed" marks what the paper leaves out, and "thinned" what is cut to save computing time.
topology:
  duration: 600s
  warmup: 100s
  area: [1200, 1200]
  nodes: 100
  radio:                         # GloMoSim's defaults
    {model: shared, range: 377, sense_range: 670, basic_rate: 2mbit, rts: true, queue: 100}
  routing:                       # GloMoSim's AODV, as far as keys reach; the rest is the RFC's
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
  mobility: {model: random-waypoint, speed: [1, 19], pause: 0s}   # assumed: the pause
  # Thinned to 300 kbit/s, from 100 to 700.
  traffic: [{random: 50, rate: 1.4648, size: 512, start: 1s}]
  attacks: [{type: flood, nodes: [n99], target: n98}]   # assumed: no cached route answers it
seeds: 3                         # thinned from 10
vary:
  flood:                         # thinned from 0, 1, 2, 5 and 10 RREQ/s
    none: {attacks: []}
    10 RREQ/s: {attacks.0.rate: 10}
  defence:
    none: {}
    RAD: {routing.defences: [rad]}
    literal filter: {routing.defences: [{type: rate-filter, literal: true}]}   # assumed: 5 s periods
only:                            # thinned
  - {defence: none}
  - {defence: RAD, flood: none}
  - {defence: literal filter, flood: 10 RREQ/s}
baseline: {flood: none, defence: none}
figures:
  - {y: throughput_kbps, x: flood, title: 300 kbit/s offered}
quick:
  seeds: 2
  set: {duration: 60s, warmup: 30s}
