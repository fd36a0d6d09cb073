# vouch against the attacks that `emu challenge` finds worst, on other seeds than its own.
topology: ../crossing.yaml
seeds: 10
set: {seed: 101, routing.defences: [vouch]}
vary:
  attack:
    detours: {attacks: [{type: exhaustion, by: detours, placement: ends}]}
    bulk: {attacks: [{type: exhaustion, by: bulk, rate: 20, placement: ends}]}
    echoes: {attacks: [{type: exhaustion, by: echoes, placement: ends}]}
    signed-blackhole: {attacks: [{type: signed-blackhole, placement: central}]}
    ghosts: {attacks: [{type: ghosts, greetings: true, placement: central}]}
    conspiracy: {attacks: [{type: conspiracy, excuse: busy, shortcuts: true, placement: central}]}
    droppers: {attacks: [{type: grayhole, drop: 100%, placement: central}]}
    # What honest nodes alone can carry: the same attackers stay out of every route of plain AODV.
    absent: {attacks: [{type: selfish, placement: central}], routing.defences: []}
    flood: {attacks: [{type: flood, rate: 3, size: 1400, placement: central}]}
    # The limit for any routing: the same flood, which nobody relays, under plain AODV.
    flood, not relayed:
      {attacks: [{type: flood, rate: 3, size: 1400, ttl: 1, placement: central}], routing.defences: []}
  case:
    "4": {attacks.0.count: 4}
    "10": {attacks.0.count: 10}
    slow device: {attacks.0.count: 4, routing.sign_time: 10ms, routing.verify_time: 25ms}
only:
  - {case: "4"}
  - {case: "10", attack: [detours, ghosts, conspiracy, droppers, signed-blackhole, absent, "flood, not relayed"]}
  - {attack: flood}
figures: [{y: pdr, rows: attack, x: case}]
quick: {seeds: 1, set: {duration: 15s}}
