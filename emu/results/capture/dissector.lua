-- Wireshark dissector for what emu adds to AODV, and for the packets of its flows.
--
--   wireshark -X lua_script:emu.lua capture.pcap
--
-- The messages of RFC 3561 still go to Wireshark's own dissector, so `aodv.*` filters work.

local AODV_PORT, FLOW_PORT = 654, 9
local RERR = 3
local FIRST_CUSTOM, LAST_CUSTOM, CUSTOM_HEAD = 96, 127, 4

local emu = Proto("emu", "emu AODV additions")
local flows = Proto("emu_flow", "emu flow packet")
local udp_ports = DissectorTable.get("udp.port")
local aodv = udp_ports:get_dissector(AODV_PORT) -- older versions do not register it by name

local FIELDS = {}
local MESSAGES, MESSAGE_NAMES, EXTENSIONS, EXTENSION_NAMES = {}, {}, {}, {}

local function field(kind, name, ...)
    FIELDS[name] = FIELDS[name] or ProtoField[kind]("emu." .. name, ...)
    return FIELDS[name]
end

-- A layout has a size, and then a field, its offset and its length for each part.
local function message(number, name, layout)
    MESSAGES[number], MESSAGE_NAMES[number] = layout, name
end

-- For a plug-in's message. Its layout, or an extension's, may give `least` in place of `size`,
-- and a function `rest` for the parts that have no fixed place.
local CUSTOMS = {}
local function custom(number, name, layout)
    CUSTOMS[number], MESSAGE_NAMES[number] = layout, name
end

local function extension(number, name, layout)
    EXTENSIONS[number], EXTENSION_NAMES[number] = layout, name
end

local hello_interval = field("uint32", "hello_interval", "Hello interval (ms)")
extension(1, "Hello interval", { size = 4, { hello_interval, 0, 4 } })
extension(32, "First hop", { size = 4, { field("ipv4", "first_hop", "First hop"), 0, 4 } })

-- ADDITIONS

field("uint8", "type", "Type", base.DEC, MESSAGE_NAMES)
field("uint8", "extension", "Extension", base.DEC, EXTENSION_NAMES)
field("uint8", "extension_length", "Length")
field("bytes", "extension_data", "Data")
field("bytes", "data", "Data")
emu.fields = FIELDS

local malformed = ProtoExpert.new(
    "emu.malformed", "Malformed", expert.group.MALFORMED, expert.severity.ERROR
)
emu.experts = { malformed }

local RFC_SIZES = { [1] = 24, [2] = 20, [RERR] = 4, [4] = 2 }

local function add_parts(tree, buffer, start, layout)
    for _, part in ipairs(layout) do
        tree:add(part[1], buffer(start + part[2], part[3]))
    end
end

local function add_open_ended(tree, buffer, start, length, layout)
    add_parts(tree, buffer, start, layout)
    if layout.rest then
        layout.rest(tree, buffer(start, length))
    end
end

local function add_extension(tree, buffer, offset, length)
    local kind, start = buffer(offset, 1):uint(), offset + 2
    local layout = EXTENSIONS[kind]
    local item = tree:add(FIELDS.extension, buffer(offset, 2 + length), kind)
    item:add(FIELDS.extension_length, buffer(offset + 1, 1))
    if layout and layout.least and length >= layout.least then
        return add_open_ended(item, buffer, start, length, layout)
    end
    if layout and (length == layout.size or layout.repeats and length % layout.size == 0) then
        for place = start, start + length - 1, layout.size do
            add_parts(item, buffer, place, layout)
        end
        return
    end
    if length > 0 then
        item:add(FIELDS.extension_data, buffer(start, length))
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
    tree:add(FIELDS.type, buffer(0, 1))
    if buffer:len() < layout.size then
        tree:add_proto_expert_info(malformed, "Truncated message")
        return
    end
    add_parts(tree, buffer, 0, layout)
    for _, part in ipairs(layout) do
        if part[1] == FIELDS.accused then
            packet.cols.info:append(", accused: " .. tostring(buffer(part[2], 4):ipv4()))
        elseif part[1] == FIELDS.destination then
            packet.cols.info:append(", D: " .. tostring(buffer(part[2], 4):ipv4()))
        end
    end
    add_extensions(tree, buffer, layout.size, packet)
end

local function dissect_custom(kind, buffer, packet, root)
    local tree = root:add(emu, buffer())
    packet.cols.protocol:set("AODV")
    packet.cols.info:set(MESSAGE_NAMES[kind] or "Plug-in's message " .. kind)
    tree:add(FIELDS.type, buffer(0, 1))
    local size = CUSTOM_HEAD + (buffer:len() >= CUSTOM_HEAD and buffer(2, 2):uint() or 0)
    if buffer:len() < size then
        tree:add_proto_expert_info(malformed, "Truncated message")
        return
    end
    if CUSTOMS[kind] and size - CUSTOM_HEAD >= CUSTOMS[kind].least then
        add_open_ended(tree, buffer, CUSTOM_HEAD, size - CUSTOM_HEAD, CUSTOMS[kind])
    elseif size > CUSTOM_HEAD then
        tree:add(FIELDS.data, buffer(CUSTOM_HEAD, size - CUSTOM_HEAD))
    end
    add_extensions(tree, buffer, size, packet)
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
    elseif kind and kind >= FIRST_CUSTOM and kind <= LAST_CUSTOM then
        dissect_custom(kind, buffer, packet, root)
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

udp_ports:add(AODV_PORT, emu)
udp_ports:add(FLOW_PORT, flows)
