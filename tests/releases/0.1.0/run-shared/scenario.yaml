format: 1
name: shared
seed: 1
duration: 3.0
warmup: 0.5
drain: 0.0
time_scale: 1.0
area: [400.0, 300.0]
radio:
  model: shared
  carrier: auto
  range: 250.0
  sense_range: 550.0
  rate: 2000000.0bit
  basic_rate: 1000000.0bit
  queue: 50
  loss: 1%
  edge: {from: 200.0, loss: 10%}
routing:
  protocol: aomdv
  defences:
  - {type: craomdv, literal: false}
  - {type: rate-filter, period: 5.0, g: 0.125, h: 0.25, deviations: 2.0, accuse_after: 4}
  active_route_timeout: 10.0
  allowed_hello_loss: 3
  blacklist_timeout: 5.4
  delete_period: 50.0
  hello_interval: 1.0
  local_add_ttl: 2
  max_repair_ttl: 9
  min_repair_ttl: 0
  my_route_timeout: 10.0
  net_diameter: 30
  net_traversal_time: 1.8
  next_hop_wait: 0.04
  node_traversal_time: 0.03
  path_discovery_time: 6.0
  rerr_ratelimit: 10
  rreq_ratelimit: 10
  rreq_retries: 3
  timeout_buffer: 2
  ttl_increment: 2
  ttl_start: 5
  ttl_threshold: 7
  link_feedback: false
  hellos: true
  hello_margin: 2.0
  neighbour_routes: false
  control_feedback: false
  salvage: false
  local_repair: false
  repair_first_half: true
  gratuitous_rrep: false
  destination_only: false
  rrep_ack: false
  rreq_jitter: 0.01
  buffer_size: 64
  initial_sequence: 0
  update_requests: true
  fresh_replies: false
  max_paths: 3
  max_extra_hops: 1
  disjoint: node
mobility:
  model: gauss-markov
  speed: [1.0, 5.0]
  alpha: 0.75
  speed_deviation: 1.0
  heading_deviation: 30.0
  step: 1.0
nodes:
  n0: {}
  n1: {}
  n2: {}
  n3: {}
  n4: {}
  n5: {}
traffic:
- {from: n2, to: n1, rate: 4.0, size: 512, start: 0.06975085383709556, jitter: 10%}
- {from: n1, to: n0, rate: 4.0, size: 512, start: 0.19859846125707997, jitter: 10%}
attacks:
- type: blackhole
  offset: 1000
  maximum: false
  hop_count: 1
  lifetime: 6.0
  spoof: false
  mark: false
  stealthy: false
  false_alarms: false
  nodes: [n4]
  start: 0.0
  insider: true
- type: blackhole
  offset: 1000
  maximum: false
  hop_count: 1
  lifetime: 6.0
  accomplice: n4
  spoof: false
  mark: false
  stealthy: false
  false_alarms: false
  nodes: [n5]
  start: 0.0
  insider: true
events:
- at: 2.0
  move: n5
  to: [900.0, 0.0]
- {at: 2.2, down: n4}
- {at: 2.5, up: n4}
