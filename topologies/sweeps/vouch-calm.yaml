# What vouch costs when nobody attacks. docs/defences/vouch.md has the results.
topology: ../crossing.yaml
seeds: 10
set: {seed: 101}
vary:
  case:
    plain: {}
    shadowing: {radio.propagation: {model: shadowing, exponent: 2.7, deviation: 4}}
    RTS/CTS: {radio.rts: true}
    three times the load:
      {traffic.0.rate: 12, traffic.1.rate: 12, traffic.2.rate: 12, traffic.3.rate: 12, traffic.4.rate: 12}
    fast: {mobility.speed: [10, 30]}
    slow device: {routing.sign_time: 10ms, routing.verify_time: 25ms}
  defence:
    AODV: {}
    vouch: {routing.defences: [vouch]}
only: [{defence: vouch}, {case: [plain, shadowing, RTS/CTS, three times the load, fast]}]
figures: [{y: pdr, x: case}]
quick: {seeds: 1, set: {duration: 15s}}
