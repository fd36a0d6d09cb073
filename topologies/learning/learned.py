from pathlib import Path

import joblib

from emu.plugins import Defence

MODEL = joblib.load(Path(__file__).resolve().with_name("model.joblib"))


class Learned(Defence):
    """Shuns each neighbour that the model takes for an attacker."""

    window = 5.0  # as in the training data

    def on_features(self, neighbours):
        verdicts = MODEL.predict(list(neighbours.values()))
        for neighbour, is_attacker in zip(neighbours, verdicts, strict=True):
            if is_attacker and self.accuse(neighbour, "model"):
                self.router.shun(neighbour)

    def on_receive(self, incoming):
        if incoming.neighbour in self.accused:
            return self.reject("accused_sender")
        return None
