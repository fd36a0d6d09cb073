"""Builds the dashboards. Run it after a change; a test checks that the JSON is up to date."""

import json
import re
from collections.abc import Sequence
from pathlib import Path

from grafana_foundation_sdk.builders import (
    common,
    dashboard,
    nodegraph,
    prometheus,
    stat,
    timeseries,
)
from grafana_foundation_sdk.cog.builder import Builder
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.models import common as options
from grafana_foundation_sdk.models import dashboard as model
from grafana_foundation_sdk.models.prometheus import PromQueryFormat

from emu_daemon.defences.catalogue import TALLIES

FOLDER = Path(__file__).with_name("dashboards")
SOURCE = options.DataSourceRef(type_val="prometheus", uid="emu")
NODE, FROM_NODE = '{node="$node"}', '{source="$node"}'
NO_CHANNEL = "Needs radio.model: shared"
NO_ENERGY = "Needs energy"
RUN = 'emu_run_info{run="$run"}'
_SERIES = r"emu_\w+(?:\{[^}]*\})?"
GRAPH_WIDTH, GRAPH_HEIGHT = 1100, 640  # pixels that a laptop's screen has for it
NO_LAB = "No lab"
# Whether a node attacks, whether it is accused, and how the graph marks it.
ROLES = (
    (0, 0, "", "#56a64b"),
    (1, 0, "attacker", "#e02f44"),
    (1, 1, "attacker, accused", "#a352cc"),
    (0, 1, "wrongly accused", "#ff9830"),
)


def rate(series: str, by: str = "") -> str:
    return f"sum{f' by ({by}) ' if by else ''}(rate({series}[$__rate_interval]))"


def of_the_run(expression: str) -> str:
    """Labs take turns on a port, so a series counts only while that port serves the chosen run."""
    operand = rf"rate\({_SERIES}\[\$__rate_interval\]\)|{_SERIES}"
    return re.sub(operand, lambda found: f"({found[0]} and on (instance) {RUN})", expression)


def query(expression: str, name: str) -> prometheus.Dataquery:
    return prometheus.Dataquery().datasource(SOURCE).expr(of_the_run(expression)).ref_id(name)


def figure(title: str, expression: str, unit: str = "short", legend: str = "") -> stat.Panel:
    """The last value in the time range, so that it stays when the lab has ended."""
    panel = (
        stat.Panel()
        .title(title)
        .datasource(SOURCE)
        .with_target(query(expression, "A").range().legend_format(legend or title))
        .reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]))
        .color_mode(options.BigValueColorMode.NONE)
        .graph_mode(options.BigValueGraphMode.NONE)
        .unit(unit)
        .no_value("none")
        .span(4)
        .height(4)
    )
    return panel.text_mode(options.BigValueTextMode.NAME) if legend else panel


def yes_or_no(title: str, expression: str, good: str) -> stat.Panel:
    words = {
        value: model.ValueMappingResult(text=word, color="green" if word == good else "red")
        for value, word in (("0", "no"), ("1", "yes"))
    }
    panel = figure(title, expression).mappings([model.ValueMap(options=words)])
    return panel.color_mode(options.BigValueColorMode.VALUE)


def chart(title: str, unit: str, lines: dict[str, str], empty: str = "None") -> timeseries.Panel:
    """`lines` has a query for each legend."""
    legend = (
        common.VizLegendOptions()
        .show_legend(True)
        .display_mode(options.LegendDisplayMode.LIST)
        .placement(options.LegendPlacement.BOTTOM)
    )
    panel = timeseries.Panel().title(title).datasource(SOURCE).unit(unit).no_value(empty)
    for number, (name, expression) in enumerate(lines.items()):
        panel.with_target(query(expression, chr(ord("A") + number)).range().legend_format(name))
    return panel.legend(legend).axis_soft_min(0).span(8).height(8)


def traffic(title: str, selector: str = "") -> timeseries.Panel:
    lines = {way: rate(f"emu_flow_{way}_packets_total{selector}") for way in ("sent", "received")}
    return chart(title, "pps", lines, "No flows")


def delay(title: str, selector: str = "") -> timeseries.Panel:
    buckets = rate(f"emu_flow_delay_seconds_bucket{selector}", "le")
    shares = {"median": 0.5, "95th percentile": 0.95}
    lines = {name: f"histogram_quantile({share}, {buckets})" for name, share in shares.items()}
    return chart(title, "s", lines, "Nothing arrived")


def by_label(title: str, unit: str, series: str, label: str) -> timeseries.Panel:
    return chart(title, unit, {"{{" + label + "}}": rate(series, label)})


def so_far(title: str, series: str, label: str) -> timeseries.Panel:
    """For events too rare to have a rate."""
    return chart(title, "short", {"{{" + label + "}}": f"sum by ({label}) ({series})"})


def overview() -> list[Builder[model.Panel]]:
    sent, received = "sum(emu_flow_sent_packets_total)", "sum(emu_flow_received_packets_total)"
    # The channel is busy in scenario time, and a rate is for each real second.
    busy = "rate(emu_channel_busy_seconds_total[$__rate_interval]) * scalar(emu_time_scale_ratio)"
    goodput, left = rate("emu_tcp_received_bytes_total", "flow"), "emu_energy_left_joules"
    return [
        figure("Lab", "emu_lab_info", legend="{{lab}}"),
        figure("Scenario time", "emu_scenario_time_seconds", "s"),
        figure("Delivered", f"{received} / {sent}", "percentunit"),
        figure("Nodes up", "sum(emu_node_up)"),
        figure("Links", "emu_links"),
        yes_or_no("Keeping up", "emu_fidelity_ok", good="yes"),
        traffic("Flows"),
        delay("Delay"),
        so_far("Packets dropped, by cause", "emu_dropped_packets_total", "cause"),
        by_label("Control messages sent", "pps", "emu_control_sent_total", "type"),
        so_far("Routes", "emu_routes", "state"),
        by_label("Route discoveries", "cps", "emu_route_discoveries_total", "outcome"),
        chart(
            "Channel busy",
            "percentunit",
            {"mean": f"avg({busy})", "busiest node": f"max({busy})"},
            NO_CHANNEL,
        ),
        by_label("Frames on the channel", "pps", "emu_channel_frames_total", "kind").no_value(
            NO_CHANNEL
        ),
        chart("Lateness, 99th percentile", "s", {"{{source}}": "emu_fidelity_lag_seconds"}),
        chart("Jitter", "s", {"jitter": "emu_jitter_seconds"}, "Nothing arrived"),
        chart("TCP goodput", "bps", {"flow {{flow}}": f"8 * {goodput}"}, "No TCP flows"),
        so_far("TCP retransmissions", "emu_tcp_retransmissions_total", "flow"),
        so_far("Programs running", "emu_programs_running", "node"),
        chart(
            "Battery left", "joule", {"mean": f"avg({left})", "least": f"min({left})"}, NO_ENERGY
        ),
        by_label("Power", "watt", "emu_energy_used_joules_total", "state").no_value(NO_ENERGY),
    ]


def labelled(expression: str, label: str, value: str, source: str = "node") -> str:
    return f'label_replace({expression}, "{label}", "{value}", "{source}", "(.*)")'


def placeholder(**labels: str) -> str:
    """The graph throws at a frame without rows, since that has no columns either."""
    row = "vector(0)"
    for label, value in labels.items():
        row = labelled(row, label, value)
    return row


def places() -> tuple[str, str]:
    """In pixels. The graph has (0, 0) in its middle, and its y runs downwards."""
    x, y = (f'emu_node_position_meters{{axis="{axis}"}}' for axis in "xy")
    across = f"scalar(max({x}) - min({x})) / {GRAPH_WIDTH}"
    down = f"clamp_min((max({y}) - min({y})) / {GRAPH_HEIGHT}, 0.1)"
    scale = f"scalar(clamp_min({down}, {across}))"
    return (
        f"round(({x} - scalar(max({x}) + min({x})) / 2) / {scale})",
        f"round((scalar(max({y}) + min({y})) / 2 - {y}) / {scale})",
    )


def graph_nodes() -> str:
    """A row for each node. Grafana takes the columns by name, so labels carry all but one."""
    marked = " or ".join(
        labelled(
            labelled(
                f"(emu_node_attacker == {attacks} and emu_node_accused == {accused})",
                "subtitle",
                words,
            ),
            "color",
            colour,
        )
        for attacks, accused, words, colour in ROLES
    )
    drops = "(sum by (node) (emu_dropped_packets_total) or 0 * sum by (node) (emu_node_up))"
    x, y = places()
    rows = (
        f"{drops} * on (node) group_left (subtitle, color) group by (node, subtitle, color) "
        f"({marked})"
        f' * on (node) group_left (fixedx) count_values by (node) ("fixedx", {x})'
        f' * on (node) group_left (fixedy) count_values by (node) ("fixedy", {y})'
    )
    nobody = placeholder(node=NO_LAB, fixedx="0", fixedy="0", color="gray")
    return labelled(labelled(f"({rows}) or on () {nobody}", "id", "$1"), "title", "$1")


def network() -> list[Builder[model.Panel]]:
    any_node = "topk(1, 0 * sum by (node) (emu_node_position_meters))"
    loop = labelled(
        labelled(f"{any_node} or on () {placeholder(node=NO_LAB)}", "source", "$1"), "target", "$1"
    )
    links = f"sum by (source, target) (emu_link_length_meters or on () {loop})"
    edges = f'label_join({links}, "id", " ", "source", "target")'  # no name has a space
    # Renaming the value would change only its display name, which this panel ignores. As time
    # series, the two frames would be joined into one.
    value = {"mode": "reduceRow", "reduce": {"reducer": "sum"}, "timeSeries": False}
    numbers = [{"targetField": name, "destinationType": "number"} for name in ("fixedx", "fixedy")]
    graph = (
        nodegraph.Panel()
        .title("Red: attacker. Purple: accused attacker. Orange: wrongly accused")
        .description("Nodes are where they stand. Each shows the packets that it has dropped.")
        .datasource(SOURCE)
        .with_target(query(graph_nodes(), "nodes").instant().format(PromQueryFormat.TABLE))
        .with_target(query(edges, "edges").instant().format(PromQueryFormat.TABLE))
        .with_transformation(
            model.DataTransformerConfig("calculateField", options=value | {"alias": "mainstat"})
        )
        .with_transformation(
            model.DataTransformerConfig("convertFieldType", options={"conversions": numbers})
        )
        .nodes(nodegraph.NodeOptions().main_stat_unit("lost"))
        .edges(nodegraph.EdgeOptions().main_stat_unit("m"))
    )
    return [graph.span(24).height(22)]


def attack_and_defence() -> list[Builder[model.Panel]]:
    requests = rate('emu_control_sent_total{type="rreq"}', "node")
    return [
        figure("Attackers", "sum(emu_node_attacker)"),
        figure("Attacks running", "sum(emu_attack_active)"),
        figure("Attackers accused", 'emu_accused_nodes{verdict="true_positive"}'),
        figure("Wrongly accused", 'emu_accused_nodes{verdict="false_positive"}'),
        figure("First detection at", "min(emu_detection_time_seconds)", "s"),
        figure("Dropped by attackers", 'sum(emu_flow_lost_packets{cause="attacker"})'),
        chart("Attacks", "short", {"{{node}}: {{type}}": "emu_attack_active"}),
        traffic("Flows"),
        so_far(
            "Packets dropped by attackers", 'emu_dropped_packets_total{cause="attacker"}', "node"
        ),
        chart("Accusations", "short", {"{{node}}, by {{defence}}": "emu_accusations_total"}),
        so_far("Control messages rejected", "emu_control_rejected_total", "reason"),
        chart("Most route requests sent", "pps", {"{{node}}": f"topk(5, {requests})"}),
        so_far("What plug-ins count", "emu_custom_total", "name").span(24),
        *(
            by_label(tally.panel, "pps", f"emu_{tally.series}_total", tally.label).span(24)
            for tally in TALLIES.values()
            if tally.panel
        ),
    ]


def one_node() -> list[Builder[model.Panel]]:
    lengths = {
        "{{target}}": f"emu_link_length_meters{FROM_NODE}",
        "{{source}}": 'emu_link_length_meters{target="$node"}',
    }
    return [
        figure("Address", f"emu_node_info{NODE}", legend="{{address}}"),
        figure("Runs", f"emu_node_info{NODE}", legend="{{protocol}} {{defences}}"),
        figure("Links", f"emu_node_links{NODE}"),
        yes_or_no("Up", f"emu_node_up{NODE}", good="yes"),
        yes_or_no("Attacker", f"emu_node_attacker{NODE}", good="no"),
        yes_or_no("Accused", f"emu_node_accused{NODE}", good="no"),
        traffic("Flows from it", FROM_NODE),
        delay("Delay of flows from it", FROM_NODE),
        so_far("Packets dropped", f"emu_dropped_packets_total{NODE}", "cause"),
        by_label("Control messages sent", "pps", f"emu_control_sent_total{NODE}", "type"),
        by_label("Control messages received", "pps", f"emu_control_received_total{NODE}", "type"),
        so_far("Control messages rejected", f"emu_control_rejected_total{NODE}", "reason"),
        so_far("Routes", f"emu_routes{NODE}", "state"),
        so_far("Route discoveries", f"emu_route_discoveries_total{NODE}", "outcome"),
        by_label(
            "Frames on the channel", "pps", f"emu_channel_frames_total{NODE}", "kind"
        ).no_value(NO_CHANNEL),
        chart("Position", "lengthm", {"{{axis}}": f"emu_node_position_meters{NODE}"}).span(12),
        chart("Distance to neighbours", "lengthm", lengths).span(12),
    ]


def choice(name: str, values: str, order: model.VariableSort) -> dashboard.QueryVariable:
    variable = dashboard.QueryVariable(name).label(name.title()).datasource(SOURCE).query(values)
    return variable.refresh(model.VariableRefresh.ON_TIME_RANGE_CHANGED).sort(order)


def board(name: str, title: str, panels: Sequence[Builder[model.Panel]]) -> dashboard.Dashboard:
    others = dashboard.DashboardLink("emu").type(model.DashboardLinkType.DASHBOARDS)
    # The SDK's only placement hides them in a menu.
    others.build().placement = None  # type: ignore[assignment]
    newest_first = model.VariableSort.ALPHABETICAL_DESC
    built = (
        dashboard.Dashboard(title)
        .uid(f"emu-{name}")
        .tags(["emu"])
        .link(others.tags(["emu"]).keep_time(True).include_vars(True))
        .with_variable(choice("run", "label_values(emu_run_info, run)", newest_first))
        .time("now-5m", "now")
        .refresh("2s")
        .timepicker(dashboard.TimePicker().refresh_intervals(["1s", "2s", "5s", "30s"]))
        .tooltip(model.DashboardCursorSync.CROSSHAIR)
    )
    for number, panel in enumerate(panels, start=1):
        panel.build().id_val = number
        built.with_panel(panel)
    return built


def dashboards() -> dict[str, str]:
    """The text of each file, by name."""
    nodes = 'label_values(emu_node_info{run="$run"}, node)'
    node = choice("node", nodes, model.VariableSort.NATURAL_ASC)
    boards = [
        board("overview", "Overview", overview()),
        board("network", "Network", network()),
        board("attacks", "Attack and defence", attack_and_defence()),
        board("node", "Node", one_node()).with_variable(node),
    ]
    return {
        f"{built.uid}.json": json.dumps(built, cls=JSONEncoder, indent=2, sort_keys=True) + "\n"
        for built in (each.build() for each in boards)
    }


if __name__ == "__main__":
    for file_name, text in dashboards().items():
        (FOLDER / file_name).write_text(text)
