local method = field("uint8", "signature_method", "Signature method", base.DEC, { [128] = "Ed25519" })
local public_key = field("bytes", "public_key", "Public key")
local signature = field("bytes", "signature", "Signature")
local with_hash_chain = {
    size = 166,
    { field("uint8", "hash_function", "Hash function", base.DEC, { [4] = "SHA-256" }), 0, 1 },
    { field("uint8", "max_hop_count", "Maximum hop count"), 1, 1 },
    { field("bytes", "top_hash", "Top hash"), 2, 32 },
    { method, 34, 1 },
    { public_key, 38, 32 },
    { signature, 70, 64 },
    { field("bytes", "hash", "Hash"), 134, 32 },
}
extension(64, "RREQ signature", with_hash_chain)
extension(65, "RREP signature", with_hash_chain)
extension(68, "RERR signature", {
    size = 102, { method, 2, 1 }, { public_key, 6, 32 }, { signature, 38, 64 },
})
