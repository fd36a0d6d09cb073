# Alice fetches a file from Bob's web server, while Mallory is a black hole.
#   sudo emu up topologies/download.yaml                                   the download fails
#   sudo emu up topologies/download.yaml --set 'routing.defences=[vouch]'  it succeeds
duration: 20s
time_scale: auto
radio: {model: shared}
nodes:
  alice:
    position: [0, 0]
    run:
      - command: >-
          curl -sSf --connect-timeout 10 -o /dev/null -w '%{size_download} bytes in %{time_total} s\n' http://bob/file
        start: 1s
  relay1: {position: [200, 0]}
  relay2: {position: [400, 0]}
  bob:
    position: [600, 0]
    run: cd /run && head -c 200000 /dev/urandom > file && python3 -um http.server 80
  mallory: {position: [100, 150]}
attacks: [{type: blackhole, nodes: [mallory]}]
