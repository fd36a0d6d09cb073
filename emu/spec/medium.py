"""Builds the radio model that a scenario asks for, for either engine."""

from emu.models.radio.link import LinkMedium
from emu.models.radio.medium import Antennas, Medium
from emu.models.radio.shared import SharedMedium, Tally
from emu.models.radio.world import World
from emu.spec.scenario import Scenario
from emu_daemon.host import Clock


def medium_of(
    scenario: Scenario, world: World, clock: Clock, antennas: Antennas, tally: Tally
) -> Medium:
    random, channel = scenario.random("radio"), scenario.radio.channel
    if channel is None:
        return LinkMedium(len(scenario.nodes), clock, random, antennas)
    users = {n.index for n in scenario.nodes if n.routing and n.routing.parameters.link_feedback}
    return SharedMedium(channel, world, users, clock, random, antennas, tally)
