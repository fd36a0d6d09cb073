"""The features. Each is a number about one neighbour in one window, with its meaning."""

from typing import Annotated, NamedTuple, get_type_hints

SHORTEST_WINDOW = 0.1  # seconds
PATIENCE = 1.0  # seconds that a neighbour has for passing a packet on
MEMORY = 10.0  # seconds for which a silent neighbour, or a request, is remembered


class Features(NamedTuple):
    x_frames: Annotated[int, "Frames heard from it. One that is sent again counts again"]
    x_bytes: Annotated[int, "Their size"]
    x_rreq_own: Annotated[int, "Route requests in its own name"]
    x_rreq_relayed: Annotated[int, "Route requests in another's name"]
    x_rreq_originators: Annotated[int, "Different originators in its requests"]
    x_rreq_first: Annotated[int, "Others' requests that were heard from it before anyone else"]
    x_rreq_share: Annotated[float, "Its share of the different requests heard; 1 if there was none"]
    x_rreq_hops: Annotated[float, "The mean hop count of its requests"]
    x_rrep_own: Annotated[int, "Route replies that name it as the destination"]
    x_rrep_others: Annotated[int, "Route replies about other destinations"]
    x_rrep_unprompted: Annotated[int, "Those of them that it was not heard to be given"]
    x_rrep_hops: Annotated[float, "The mean hop count of its replies"]
    x_reply_time_ms: Annotated[float, "The mean time from a request's first copy to its reply"]
    x_sequence_jump: Annotated[
        int,
        "The most by which a reply's sequence number passed the one asked for, or last heard",
    ]
    x_hellos: Annotated[int, "Hellos"]
    x_rerr: Annotated[int, "Route errors"]
    x_rerr_destinations: Annotated[int, "Destinations that they list"]
    x_other_messages: Annotated[int, "Other messages and broadcasts, such as a defence's"]
    x_data_sent: Annotated[int, "Data frames heard from it"]
    x_data_own: Annotated[int, "Those with it as the source"]
    x_data_handed: Annotated[
        int, f"Packets given to it to relay, counted once passed, or after {PATIENCE:g} s"
    ]
    x_data_passed: Annotated[int, "Those that it was heard to pass on in that time"]
    x_pass_share: Annotated[float, "Passed over handed; 1 if none was handed"]
    x_pass_delay_ms: Annotated[float, "The mean time that it took to pass one on"]
    x_signal_dbm: Annotated[float, "Its mean signal strength; 0 if unheard, or over a listed link"]
    x_signal_spread_db: Annotated[float, "Its strongest signal less its weakest"]
    x_silence_s: Annotated[float, "The time since it was last heard"]
    x_is_new: Annotated[
        int, f"1 if it was not heard in the {MEMORY:g} s before its first frame here"
    ]
    x_neighbours: Annotated[int, "The observer's neighbours in this window"]
    x_churn: Annotated[
        int, "Those of them that are new, and those that have gone, since the last window"
    ]


def columns() -> dict[str, tuple[type, str]]:
    """Each feature's type and meaning."""
    hints = get_type_hints(Features, include_extras=True)
    return {name: (hint.__origin__, hint.__metadata__[0]) for name, hint in hints.items()}
