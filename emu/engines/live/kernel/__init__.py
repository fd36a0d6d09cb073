"""Linux's interfaces: namespaces, veth pairs, netem, nftables and packet sockets."""
