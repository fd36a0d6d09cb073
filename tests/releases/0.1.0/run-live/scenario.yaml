format: 1
name: links
seed: 1
duration: 2.0
warmup: 0.0
drain: 0.0
time_scale: 1.0
area: [600.0, 600.0]
radio: {model: link, carrier: auto, range: 250.0, delay: 0.0s, jitter: 0.0s, loss: 0%}
routing:
  protocol: aodv
  defences:
  - {type: maodv, wait: 0.1, beta: 100.0, literal: false}
  active_route_timeout: 3.0
  allowed_hello_loss: 2
  blacklist_timeout: 5.6
  delete_period: 15.0
  hello_interval: 1.0
  local_add_ttl: 2
  max_repair_ttl: 10
  min_repair_ttl: 0
  my_route_timeout: 6.0
  net_diameter: 35
  net_traversal_time: 2.8
  next_hop_wait: 0.05
  node_traversal_time: 0.04
  path_discovery_time: 5.6
  rerr_ratelimit: 10
  rreq_ratelimit: 10
  rreq_retries: 2
  timeout_buffer: 2
  ttl_increment: 2
  ttl_start: 1
  ttl_threshold: 7
  link_feedback: true
  hellos: true
  hello_margin: 0.0
  neighbour_routes: true
  control_feedback: true
  salvage: true
  local_repair: true
  repair_first_half: true
  gratuitous_rrep: true
  destination_only: false
  rrep_ack: false
  rreq_jitter: 0.01
  buffer_size: 64
  initial_sequence: 0
  update_requests: false
  fresh_replies: true
  max_paths: 3
  max_extra_hops: 255
  disjoint: link
mobility: {model: static}
nodes:
  a:
    position: [558.059796476841, 317.73156398964966]
  b:
    position: [490.34765184748915, 336.70139482392796]
  c:
    position: [364.6103707215889, 228.8865429731216]
  m:
    position: [517.6471751067362, 580.6360891916817]
links:
- between: [a, b]
  one_way: false
  delay: 0.0s
  jitter: 0.0s
  loss: 0%
- between: [b, c]
  one_way: false
  delay: 0.005s
  jitter: 0.0s
  loss: 0%
- between: [b, m]
  one_way: false
  delay: 0.0s
  jitter: 0.0s
  loss: 0%
- between: [m, c]
  one_way: true
  delay: 0.0s
  jitter: 0.0s
  loss: 0%
traffic:
- {from: a, to: c, rate: 4.0, size: 512, start: 0.0, jitter: 0%}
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
  nodes: [m]
  start: 0.0
  insider: true
events: []
