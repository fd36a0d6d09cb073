"""Looks for each attack's worst options, placement, start and side, in short runs."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import TypeAlias

from emu.experiments.challenge.trials import Trial, mean_scores
from emu_daemon.attacks.catalogue import ATTACKS

# Gives the score of each trial on the seed of this number, under the name of a stage.
Scorer: TypeAlias = Callable[[str, Sequence[Trial], int], Mapping[Trial, float]]

SEEDS = 3  # that the search may use
_HURTS = 0.9
_FINALISTS = 3


def worst_trials(
    score: Scorer, attackers: int, late: float, defences: Collection[str]
) -> list[Trial]:
    """One for each attack, those that hurt most first."""
    first = [
        Trial(name, tuple(options.items()))
        for name, kind in ATTACKS.items()
        if kind.least_nodes <= attackers and kind.aimed_at in (None, *defences)
        for options in kind.variations
    ]
    scores = dict(score("trying options", first, 0))
    leaders = [ranked[0] for ranked in _by_attack(scores)]
    changes = {trial: list(_changes(trial, late, bool(defences))) for trial in leaders}
    others = [changed for own in changes.values() for changed in own]
    scores |= score("trying places, starts and sides", others, 0)
    combined = [_combined(trial, own, scores) for trial, own in changes.items()]
    scores |= score("combining them", combined, 0)
    ranking = _by_attack(scores)
    # One seed may flatter a trial, so those that hurt are compared on more.
    finalists = [t for ranked in ranking if scores[ranked[0]] < _HURTS for t in ranked[:_FINALISTS]]
    rounds: list[Mapping[Trial, float]] = [scores]
    for number in range(1, SEEDS):
        rounds.append(score("comparing the worst", finalists, number))
        finalists = [t for ranked in _by_attack(mean_scores(rounds)) for t in ranked[:2]]
    winners = {ranked[0].attack: ranked[0] for ranked in _by_attack(mean_scores(rounds))}
    return [winners.get(ranked[0].attack, ranked[0]) for ranked in ranking]


def _by_attack(scores: Mapping[Trial, float]) -> list[list[Trial]]:
    groups: dict[str, list[Trial]] = {}
    for trial in sorted(scores, key=scores.__getitem__):
        groups.setdefault(trial.attack, []).append(trial)
    return list(groups.values())


def _changes(trial: Trial, late: float, has_defences: bool) -> Iterator[Trial]:
    yield trial._replace(placement="ends")
    yield trial._replace(start=late)
    if has_defences:  # or an outsider is the same case
        yield trial._replace(insider=False)


def _combined(trial: Trial, changes: Sequence[Trial], scores: Mapping[Trial, float]) -> Trial:
    """With every change that hurt more by itself."""
    better = [changed for changed in changes if scores[changed] < scores[trial]]
    fields = {
        name: value
        for changed in better
        for name, value in changed._asdict().items()
        if value != getattr(trial, name)
    }
    return trial._replace(**fields)
