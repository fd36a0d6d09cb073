format: 1
name: plugin
seed: 1
duration: 4.0
warmup: 0.0
drain: 0.0
time_scale: 1.0
area: [600.0, 600.0]
radio:
  model: link
  carrier: auto
  range: 250.0
  delay: 0.001s
  jitter: 0.0s
  loss: 0%
  rate: 2000000.0bit
  edge: {from: 210.0, delay: 0.001s, jitter: 0.0s, loss: 5%, rate: 2000000.0bit}
routing:
  protocol: aodv
  defences:
  - {type: Guard, file: input-1-hooks.py, wait: 0.005, memory: 5.0, largest_jump: 200,
    weight: 0.5, label: jump, strict: true}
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
  gratuitous_rrep: false
  destination_only: false
  rrep_ack: false
  rreq_jitter: 0.01
  buffer_size: 64
  initial_sequence: 0
  update_requests: true
  fresh_replies: false
  max_paths: 3
  max_extra_hops: 255
  disjoint: link
mobility: {model: static}
nodes:
  a:
    position: [0.0, 0.0]
  b:
    position: [200.0, 0.0]
  m:
    position: [400.0, 0.0]
  d:
    mobility:
      model: python
      file: input-2-walk.py
      function: position
      options: {pace: 2}
  w:
    routing:
      protocol: aodv
      defences:
      - {type: Guard, file: input-1-hooks.py, wait: 0.005, memory: 5.0, largest_jump: 200,
        weight: 0.5, label: jump, strict: true}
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
      hellos: false
      hello_margin: 0.0
      neighbour_routes: true
      control_feedback: true
      salvage: true
      local_repair: true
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
      max_extra_hops: 255
      disjoint: link
    mobility: {model: trace, file: input-3-moves.tcl, jump: false}
traffic:
- {from: a, to: d, rate: 5.0, size: 512, start: 0.1, jitter: 0%}
attacks:
- type: Lure
  file: input-1-hooks.py
  victim: d
  rate: 2.0
  share: 30%
  hops: 1
  nodes: [m]
  start: 0.0
  stop: 3.0
  insider: true
events:
- at: 3.2
  cut: [m, d]
- at: 3.5
  restore: [m, d]
