extension(35, "Hop signature", { size = 64, { field("bytes", "hop_signature", "Hop signature"), 0, 64 } })
