local NETWORK, TAG_SIZE, SEAL_SIZE, LABEL_HEAD = "10.77.", 4, 8, 10
local stamp = field("uint32", "stamp", "Time stamp (ms)")
local hop_tag = field("bytes", "hop_tag", "Hop tag")
local signature = field("bytes", "signature", "Signature")
local neighbour = field("ipv4", "neighbour", "Neighbour")
local quality = field("uint8", "quality", "Quality, of 15", base.DEC, nil, 0xF0)
local seconds_left = field("uint8", "seconds_left", "Seconds left (15: no end in sight)", base.DEC, nil, 0x0F)
local suspect = field("ipv4", "suspect", "Suspect")
local witness = field("ipv4", "witness", "Witness")

-- Members are known by the second half of their addresses.
local function add_member(tree, kind, range)
    return tree:add(kind, range, Address.ip(NETWORK .. range(0, 1):uint() .. "." .. range(1, 1):uint()))
end

local function add_members(tree, kind, data, from, to)
    for place = from, to - 2, 2 do
        add_member(tree, kind, data(place, 2))
    end
end

custom(120, "Vouch hello", { least = 68, { stamp, 0, 4 }, rest = function(tree, data)
    add_members(tree, neighbour, data, 4, data:len() - 64)
    tree:add(signature, data(data:len() - 64))
end })
custom(121, "Vouch greeting", {
    least = 5, { field("bool", "answer", "Answer", 8, nil, 1), 0, 1 }, { hop_tag, 1, TAG_SIZE },
})
custom(122, "Vouch receipt", {
    least = 12, { field("bytes", "batch_name", "Batch"), 0, 8 }, { hop_tag, 8, TAG_SIZE },
})

extension(40, "Question", {
    least = 21,
    { stamp, 0, 4 },
    { field("bytes", "riddle", "Riddle"), 4, 16 },
    { field("bool", "wide", "Answer by a flood", 8, nil, 1), 20, 1 },
    rest = function(tree, data) add_members(tree, suspect, data, 21, data:len()) end,
})
extension(41, "Proof", { size = 16, { field("bytes", "proof", "Proof"), 0, 16 } })
local layer_tag = field("bytes", "layer_tag", "Tag for the source")
extension(42, "Testimony", {
    least = 10,
    { field("bool", "busy", "Busy", 8, nil, 0x80), 2, 1 },
    { field("bool", "broken", "Next link broken", 8, nil, 0x40), 2, 1 },
    { field("bool", "complete", "Lists all neighbours", 8, nil, 0x20), 2, 1 },
    { field("bool", "convinced", "Needs no more audits", 8, nil, 0x10), 2, 1 },
    { field("uint16", "passed", "Packets passed on", base.HEX), 3, 2 },
    { field("uint8", "waited", "Waited (10 ms)"), 5, 1 },
    rest = function(tree, data)
        add_member(tree, witness, data(0, 2))
        for place = 6, data:len() - TAG_SIZE - 3, 3 do
            local link = add_member(tree, neighbour, data(place, 2))
            link:add(quality, data(place + 2, 1))
            link:add(seconds_left, data(place + 2, 1))
        end
        tree:add(layer_tag, data(data:len() - TAG_SIZE))
    end,
})
extension(43, "Signature", { size = 64, { signature, 0, 64 } })

local labels = Proto("emu_label", "emu vouch label")
local relay = ProtoField.ipv4("emu_label.relay", "Relay")
local seal = ProtoField.bytes("emu_label.seal", "Seal")
local label_tag = ProtoField.bytes("emu_label.hop_tag", "Hop tag")
local LABEL = {
    { ProtoField.uint64("emu_label.number", "Number"), 0, 6 },
    { ProtoField.uint16("emu_label.batch", "Batch"), 6, 2 },
    { ProtoField.bool("emu_label.closes", "Asks for a receipt", 8, nil, 0x80), 8, 1 },
    { ProtoField.bool("emu_label.survey", "Asks for neighbours", 8, nil, 0x40), 8, 1 },
    { ProtoField.uint8("emu_label.place", "Place in the batch", base.DEC, nil, 0x0F), 8, 1 },
    { ProtoField.uint8("emu_label.patience", "Patience (ms)"), 9, 1 },
}
local label_fields = { relay, seal, label_tag }
for _, part in ipairs(LABEL) do
    table.insert(label_fields, part[1])
end
labels.fields = label_fields

-- The label lies behind the IP packet, where only a dissector of the whole frame can see it.
function labels.dissector(frame, packet, root)
    if packet.dst_port == AODV_PORT or frame:len() < 18 or frame(12, 2):uint() ~= 0x0800 then
        return
    end
    local start = 14 + frame(16, 2):uint()
    local seal_at = frame:len() - start - SEAL_SIZE - TAG_SIZE
    if seal_at < LABEL_HEAD or seal_at % 2 == 1 then
        return
    end
    local data = frame(start)
    local tree = root:add(labels, data)
    for _, part in ipairs(LABEL) do
        tree:add(part[1], data(part[2], part[3]))
    end
    add_members(tree, relay, data, LABEL_HEAD, seal_at)
    tree:add(seal, data(seal_at, SEAL_SIZE))
    tree:add(label_tag, data(seal_at + SEAL_SIZE))
end

register_postdissector(labels)
