local ETHERNET_HEADER_SIZE, MARK_TAG, MARK_SIZE = 14, "XR", 4
local MARK_NAMES = { [1] = "From the destination", [2] = "From an intermediate node" }
local marks = Proto("emu_mark", "emu CRAOMDV mark")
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

register_postdissector(marks)
