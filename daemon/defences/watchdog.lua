local avoided = field("ipv4", "avoided", "Node to avoid")
extension(36, "Nodes to avoid", { size = 4, repeats = true, { avoided, 0, 4 } })
