"""CRAOMDV's link-layer marks: frame trailers of a tag, the paper's XMIT_REASON and a zero."""

FROM_DESTINATION = b"XR\x01\x00"
FROM_INTERMEDIATE = b"XR\x02\x00"
MARKS = (FROM_DESTINATION, FROM_INTERMEDIATE)
