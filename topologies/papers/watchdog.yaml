# Marti, Giuli, Lai and Baker, "Mitigating Routing Misbehavior in Mobile Ad Hoc Networks".
# The claim is from its abstract, and is for DSR. "Assumed" marks what the abstract leaves out.
topology:
  duration: 200s                 # assumed, as are the area, the nodes, their speeds and the flows
  area: [670, 670]
  nodes: 50
  radio: {model: shared, rts: true}
  routing: {preset: ns2}
  mobility: {model: random-waypoint, speed: [1, 20], pause: 60s}    # "moderate mobility"
  traffic: [{random: 10, rate: 4, size: 512, start: 1s, spare: 20}]
  attacks: [{type: grayhole, count: 20, drop: 100%}]
seeds: 5
vary:
  droppers:
    0%: {attacks.0.count: 0}
    40%: {attacks.0.count: 20}
  protocol:
    AODV: {}
    watchdog: {routing.defences: [watchdog]}
baseline: {protocol: AODV}
figures:
  - {y: pdr, x: droppers}
  - {y: control.total, x: droppers}
quick:
  seeds: 1
  set: {duration: 30s}
