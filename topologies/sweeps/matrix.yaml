# The papers' own attackers against every defence, on an easy scenario. docs/matrix.md has the worst cases.
topology: ../mobile.yaml
seeds: 5
vary:
  defence:
    AODV: {routing: {protocol: aodv, defences: []}}
    AODV + maodv: {routing: {protocol: aodv, defences: [maodv]}}
    AODV + eaodv: {routing: {protocol: aodv, defences: [eaodv]}}
    AODV + rad: {routing: {protocol: aodv, defences: [rad]}}
    AODV + rate-filter: {routing: {protocol: aodv, defences: [rate-filter]}}
    AODV + eaodv + rate-filter: {routing: {protocol: aodv, defences: [eaodv, rate-filter]}}
    AOMDV: {routing: {protocol: aomdv, defences: []}}
    AOMDV + craomdv: {routing: {protocol: aomdv, defences: [craomdv]}}
    AOMDV + brrp: {routing: {protocol: aomdv, defences: [brrp]}}
    AOMDV + eaodv + rate-filter: {routing: {protocol: aomdv, defences: [eaodv, rate-filter]}}
    AOMDV + brrp + eaodv + rate-filter: {routing: {protocol: aomdv, defences: [brrp, eaodv, rate-filter]}}
  attack:
    none: {attacks: []}
    black hole: {attacks: [{type: blackhole, count: 3}]}
    outsider: {attacks: [{type: blackhole, count: 3, insider: false}]}
    colluding: {attacks: [{type: blackhole, count: 3, collude: true}]}
    spoofing: {attacks: [{type: blackhole, count: 3, spoof: true}]}
    marking: {attacks: [{type: blackhole, count: 3, mark: true}]}
    stealthy: {attacks: [{type: blackhole, count: 3, stealthy: true}]}
    false alarms: {attacks: [{type: blackhole, count: 3, false_alarms: true}]}
    gray hole: {attacks: [{type: grayhole, count: 3, drop: 50%}]}
    tamper: {attacks: [{type: tamper, count: 3}]}
    forged RERR: {attacks: [{type: forged-rerr, count: 3}]}
    flood: {attacks: [{type: flood, count: 1, rate: 30}]}
    spoofed flood: {attacks: [{type: flood, count: 1, rate: 30, spoof: true}]}
baseline: {defence: AODV, attack: none}
figures:
  - {y: relative_pdr, rows: defence, x: attack, title: "Delivery, in % of AODV without an attack"}
  - {y: detection.false_positives, rows: defence, x: attack}
  - {y: relative_control, rows: defence, x: attack, title: "Control messages, as a multiple of AODV without an attack"}
quick:
  seeds: 1
  set: {duration: 15s}
