# 1,000 moving nodes. Few hosts can keep up with their discoveries, so the lab's clock waits.
duration: 30s
time_scale: auto
nodes: 1000
area: [3800, 3800]
mobility: {model: random-waypoint, speed: [1, 5], pause: 2s}
traffic: [{random: 20, rate: 4, size: 512, start: 2s}]
