local warning = field("ipv4", "warning", "Unreliable node")
extension(34, "Warnings", { size = 4, repeats = true, { warning, 0, 4 } })
