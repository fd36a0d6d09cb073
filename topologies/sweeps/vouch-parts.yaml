# Each mechanism of vouch is switched off, in the case that it is there for.
topology: ../crossing.yaml
seeds: 4
set: {seed: 201, duration: 40s}
vary:
  case:
    droppers: {attacks: [{type: grayhole, drop: 100%, count: 4, placement: central}]}
    conspiracy: {attacks: [{type: conspiracy, count: 4, placement: central}]}
    flood: {attacks: [{type: flood, count: 4, placement: central}]}
    ghosts: {attacks: [{type: ghosts, count: 4, placement: central}]}
    shadowing: {radio.propagation: {model: shadowing, exponent: 2.7, deviation: 4}}
    fast: {mobility.speed: [10, 30]}
    echoes: {attacks: [{type: exhaustion, by: echoes, count: 4, placement: ends}]}
  without:
    nothing: {routing.defences: [vouch]}
    resend: {routing.defences: [{type: vouch, resend: false}]}
    audits: {routing.defences: [{type: vouch, audits: false}]}
    surveys: {routing.defences: [{type: vouch, surveys: false}]}
    blame: {routing.defences: [{type: vouch, blame: false}]}
    avoid: {routing.defences: [{type: vouch, avoid: false}]}
    scouts: {routing.defences: [{type: vouch, scouts: false}]}
    budget: {routing.defences: [{type: vouch, budget: false}]}
    greetings: {routing.defences: [{type: vouch, greetings: false}]}
    second_chance: {routing.defences: [{type: vouch, second_chance: false}]}
    forecast: {routing.defences: [{type: vouch, forecast: false}]}
    answers: {routing.defences: [{type: vouch, answers: false}]}
only:
  - {without: nothing}
  - {case: droppers, without: [resend, audits, surveys]}
  - {case: conspiracy, without: [blame, avoid, scouts]}
  - {case: flood, without: budget}
  - {case: ghosts, without: greetings}
  - {case: shadowing, without: second_chance}
  - {case: fast, without: forecast}
  - {case: echoes, without: answers}
figures: [{y: pdr, rows: without, x: case}]
quick: {seeds: 1, set: {duration: 15s}}
