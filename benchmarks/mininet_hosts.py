"""Bare Mininet hosts on one Linux bridge, until a line arrives. Debian's own Python runs this."""

import sys

import mininet.net
from mininet.nodelib import LinuxBridge
from mininet.topo import SingleSwitchTopo

if __name__ == "__main__":
    mininet.net.fixLimits = lambda: None  # it would change the host's sysctls
    topology = SingleSwitchTopo(int(sys.argv[1]))
    network = mininet.net.Mininet(topology, switch=LinuxBridge, controller=None)
    network.start()
    print("ready", flush=True)
    sys.stdin.readline()
    network.stop()
