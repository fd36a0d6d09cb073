"""Builds the radio model that a scenario asks for, for either engine."""

from daemon.host import Clock
from emu.radio.link import LinkMedium
from emu.radio.medium import Antennas, Medium
from emu.radio.shared import SharedMedium, Tally
from emu.radio.world import World
from emu.scenario.model import Scenario


def medium_of(
    scenario: Scenario, world: World, clock: Clock, antennas: Antennas, tally: Tally
) -> Medium:
    random, channel = scenario.random("radio"), scenario.radio.channel
    if channel is None:
        return LinkMedium(len(scenario.nodes), clock, random, antennas)
    users = {n.index for n in scenario.nodes if n.routing and n.routing.parameters.link_feedback}
    return SharedMedium(channel, world, users, clock, random, antennas, tally)
