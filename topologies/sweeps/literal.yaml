# Three black holes against each defence as its paper states it, and as we repair it.
topology: ../mobile.yaml
seeds: 5
set: {attacks: [{type: blackhole, count: 3}]}
vary:
  defence:
    maodv: {routing.defences: [{type: maodv}]}
    craomdv: {routing: {protocol: aomdv, defences: [{type: craomdv}]}}
    brrp: {routing: {protocol: aomdv, defences: [{type: brrp}]}}
  routing.defences.0.literal: [false, true]
quick: {seeds: 1, set: {duration: 15s}}
