-- Wireshark dissector for what emu adds to AODV, and for the packets of its flows.
--
--   wireshark -X lua_script:emu.lua capture.pcap
--
-- The messages of RFC 3561 still go to Wireshark's own dissector, so `aodv.*` filters work.

local AODV_PORT, FLOW_PORT = 654, 9
local ETHERNET_HEADER_SIZE = 14
local RERR = 3

local emu = Proto("emu", "emu AODV additions")
local flows = Proto("emu_flow", "emu flow packet")
local marks = Proto("emu_mark", "emu CRAOMDV mark")
local udp_ports = DissectorTable.get("udp.port")
local aodv = udp_ports:get_dissector(AODV_PORT) -- older versions do not register it by name

local MESSAGE_NAMES = { [32] = "Alarm", [33] = "Route Switch", [34] = "Data Acknowledgment" }
local EXTENSION_NAMES = {
    [1] = "Hello interval",
    [32] = "First hop",
    [33] = "Initiator",
    [34] = "Warnings",
    [64] = "RREQ signature",
    [65] = "RREP signature",
    [68] = "RERR signature",
}
local MARK_NAMES = { [1] = "From the destination", [2] = "From an intermediate node" }

local field = {
    type = ProtoField.uint8("emu.type", "Type", base.DEC, MESSAGE_NAMES),
    hop_count = ProtoField.uint8("emu.hop_count", "Hop count"),
    broadcast_id = ProtoField.uint32("emu.broadcast_id", "Broadcast ID"),
    accused = ProtoField.ipv4("emu.accused", "Accused"),
    originator = ProtoField.ipv4("emu.originator", "Originator"),
    switched = ProtoField.bool("emu.switched", "Switched further on", 8, nil, 0x80),
    source = ProtoField.ipv4("emu.source", "Source"),
    destination = ProtoField.ipv4("emu.destination", "Destination"),
    sequence = ProtoField.uint32("emu.destination_sequence", "Destination sequence number"),
    extension = ProtoField.uint8("emu.extension", "Extension", base.DEC, EXTENSION_NAMES),
    length = ProtoField.uint8("emu.extension_length", "Length"),
    data = ProtoField.bytes("emu.extension_data", "Data"),
    hello_interval = ProtoField.uint32("emu.hello_interval", "Hello interval (ms)"),
    first_hop = ProtoField.ipv4("emu.first_hop", "First hop"),
    initiator = ProtoField.ipv4("emu.initiator", "Initiator"),
    warning = ProtoField.ipv4("emu.warning", "Unreliable node"),
    hash_function = ProtoField.uint8(
        "emu.hash_function", "Hash function", base.DEC, { [4] = "SHA-256" }
    ),
    max_hop_count = ProtoField.uint8("emu.max_hop_count", "Maximum hop count"),
    top_hash = ProtoField.bytes("emu.top_hash", "Top hash"),
    method = ProtoField.uint8(
        "emu.signature_method", "Signature method", base.DEC, { [128] = "Ed25519" }
    ),
    public_key = ProtoField.bytes("emu.public_key", "Public key"),
    signature = ProtoField.bytes("emu.signature", "Signature"),
    hash = ProtoField.bytes("emu.hash", "Hash"),
}
emu.fields = field

local malformed = ProtoExpert.new(
    "emu.malformed", "Malformed", expert.group.MALFORMED, expert.severity.ERROR
)
emu.experts = { malformed }

-- A layout has a size, and then a field, its offset and its length for each part.
local MESSAGES = {
    [32] = {
        size = 16,
        { field.hop_count, 3, 1 },
        { field.broadcast_id, 4, 4 },
        { field.accused, 8, 4 },
        { field.originator, 12, 4 },
    },
    [33] = {
        size = 12,
        { field.switched, 1, 1 },
        { field.source, 4, 4 },
        { field.destination, 8, 4 },
    },
    [34] = {
        size = 16,
        { field.source, 4, 4 },
        { field.destination, 8, 4 },
        { field.sequence, 12, 4 },
    },
}
local SIGNATURE_WITH_HASH_CHAIN = {
    size = 166,
    { field.hash_function, 0, 1 },
    { field.max_hop_count, 1, 1 },
    { field.top_hash, 2, 32 },
    { field.method, 34, 1 },
    { field.public_key, 38, 32 },
    { field.signature, 70, 64 },
    { field.hash, 134, 32 },
}
local EXTENSIONS = {
    [1] = { size = 4, { field.hello_interval, 0, 4 } },
    [32] = { size = 4, { field.first_hop, 0, 4 } },
    [33] = { size = 4, { field.initiator, 0, 4 } },
    [34] = { size = 4, repeats = true, { field.warning, 0, 4 } },
    [64] = SIGNATURE_WITH_HASH_CHAIN,
    [65] = SIGNATURE_WITH_HASH_CHAIN,
    [68] = {
        size = 102,
        { field.method, 2, 1 },
        { field.public_key, 6, 32 },
        { field.signature, 38, 64 },
    },
}
local RFC_SIZES = { [1] = 24, [2] = 20, [RERR] = 4, [4] = 2 }

local function add_parts(tree, buffer, start, layout)
    for _, part in ipairs(layout) do
        tree:add(part[1], buffer(start + part[2], part[3]))
    end
end

local function add_extension(tree, buffer, offset, length)
    local kind, start = buffer(offset, 1):uint(), offset + 2
    local layout = EXTENSIONS[kind]
    local item = tree:add(field.extension, buffer(offset, 2 + length), kind)
    item:add(field.length, buffer(offset + 1, 1))
    if layout and (length == layout.size or layout.repeats and length % layout.size == 0) then
        for place = start, start + length - 1, layout.size do
            add_parts(item, buffer, place, layout)
        end
        return
    end
    if length > 0 then
        item:add(field.data, buffer(start, length))
    end
    if layout then
        item:add_proto_expert_info(malformed, "Wrong length for this extension")
    end
end

local function add_extensions(tree, buffer, offset, packet)
    while offset < buffer:len() do
        local left = buffer:len() - offset - 2
        if left < 0 or buffer(offset + 1, 1):uint() > left then
            tree:add_proto_expert_info(malformed, "Truncated extension")
            return
        end
        local kind, length = buffer(offset, 1):uint(), buffer(offset + 1, 1):uint()
        add_extension(tree, buffer, offset, length)
        packet.cols.info:append(" [" .. (EXTENSION_NAMES[kind] or "Extension " .. kind) .. "]")
        offset = offset + 2 + length
    end
end

local function dissect_own(kind, buffer, packet, root)
    local tree, layout = root:add(emu, buffer()), MESSAGES[kind]
    packet.cols.protocol:set("AODV")
    packet.cols.info:set(MESSAGE_NAMES[kind])
    tree:add(field.type, buffer(0, 1))
    if buffer:len() < layout.size then
        tree:add_proto_expert_info(malformed, "Truncated message")
        return
    end
    add_parts(tree, buffer, 0, layout)
    for _, part in ipairs(layout) do
        if part[1] == field.accused then
            packet.cols.info:append(", accused: " .. tostring(buffer(part[2], 4):ipv4()))
        elseif part[1] == field.destination then
            packet.cols.info:append(", D: " .. tostring(buffer(part[2], 4):ipv4()))
        end
    end
    add_extensions(tree, buffer, layout.size, packet)
end

local function dissect_standard(kind, buffer, packet, root)
    local size = RFC_SIZES[kind]
    if kind == RERR and buffer:len() >= size then
        size = size + 8 * buffer(3, 1):uint()
    end
    if buffer:len() < size then
        root:add(emu, buffer()):add_proto_expert_info(malformed, "Truncated message")
        return
    end
    aodv:call(buffer(0, size):tvb(), packet, root)
    if buffer:len() > size then
        add_extensions(root:add(emu, buffer(size)), buffer, size, packet)
    end
end

function emu.dissector(buffer, packet, root)
    local kind = buffer:len() > 0 and buffer(0, 1):uint()
    if MESSAGES[kind] then
        dissect_own(kind, buffer, packet, root)
    elseif RFC_SIZES[kind] then
        dissect_standard(kind, buffer, packet, root)
    else
        return aodv:call(buffer, packet, root)
    end
    return buffer:len()
end

local FLOW_MAGIC = 0xE355
local FLOW_HEADER = {
    size = 16,
    { ProtoField.uint16("emu_flow.flow", "Flow"), 2, 2 },
    { ProtoField.uint32("emu_flow.packet", "Packet"), 4, 4 },
    { ProtoField.double("emu_flow.sent_at", "Sent at (s)"), 8, 8 },
}
flows.fields = { FLOW_HEADER[1][1], FLOW_HEADER[2][1], FLOW_HEADER[3][1] }

function flows.dissector(buffer, packet, root)
    if buffer:len() < FLOW_HEADER.size or buffer(0, 2):uint() ~= FLOW_MAGIC then
        return 0
    end
    add_parts(root:add(flows, buffer()), buffer, 0, FLOW_HEADER)
    packet.cols.protocol:set("Flow")
    packet.cols.info:set("Flow " .. buffer(2, 2):uint() .. ", packet " .. buffer(4, 4):uint())
    return buffer:len()
end

local MARK_TAG, MARK_SIZE = "XR", 4
local reason = ProtoField.uint8("emu_mark.reason", "XMIT_REASON", base.DEC, MARK_NAMES)
marks.fields = { reason }

-- The mark lies behind the IP packet, where only a dissector of the whole frame can see it.
function marks.dissector(frame, packet, root)
    if packet.dst_port ~= AODV_PORT or frame:len() < 18 or frame(12, 2):uint() ~= 0x0800 then
        return
    end
    local start = ETHERNET_HEADER_SIZE + frame(16, 2):uint()
    if frame:len() >= start + MARK_SIZE and frame:raw(start, 2) == MARK_TAG then
        root:add(marks, frame(start, MARK_SIZE)):add(reason, frame(start + 2, 1))
        packet.cols.info:append(" [CRAOMDV mark]")
    end
end

udp_ports:add(AODV_PORT, emu)
udp_ports:add(FLOW_PORT, flows)
register_postdissector(marks)
