# Four routers on the same 30 moving nodes, with real packets: sudo emu sweep FILE --engine live --out DIR
topology:
  duration: 45s
  warmup: 15s  # for the routers that find all routes in advance
  area: [1200, 300]
  nodes: 30
  radio: {model: shared}
  mobility: {model: random-waypoint, speed: 2}
  traffic: [{random: 6, rate: 4, start: 10s, spare: 4}]
seeds: 2
vary:
  mobility.speed: [2, 10, 20]
  router:
    AODV: {routing.protocol: aodv}
    AOMDV: {routing.protocol: aomdv}
    Babel: {routing.protocol: babel}
    B.A.T.M.A.N.: {routing.protocol: batman}
  attack:
    none: {}
    four droppers: {attacks: [{type: grayhole, drop: 100%, count: 4, placement: central}]}
figures:
  - {y: pdr, x: mobility.speed, panels: attack}
  - {y: control.total, x: mobility.speed, where: {attack: none}}
quick: {seeds: 1, set: {duration: 20s}, vary: {mobility.speed: [10]}}
