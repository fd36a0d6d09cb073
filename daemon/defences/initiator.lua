extension(33, "Initiator", { size = 4, { field("ipv4", "initiator", "Initiator"), 0, 4 } })
