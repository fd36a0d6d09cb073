"""python train.py TRAINING.parquet UNSEEN.parquet. Saves model.joblib beside itself."""

import sys
from pathlib import Path

import joblib
import numpy as np
import pyarrow.parquet as pq
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics import precision_score, recall_score


def read(path):
    table = pq.read_table(path)
    features = np.column_stack([table[name] for name in table.column_names if name[:2] == "x_"])
    return features, *(np.array(table[name]) for name in ("label", "seed", "run", "attack"))


def score(title, features, labels):
    found = model.predict(features)
    if labels.any():
        precision, recall = (
            precision_score(labels, found, zero_division=0),
            recall_score(labels, found),
        )
        print(f"{title}: precision {precision:.2f}, recall {recall:.2f}")
    else:
        print(f"{title}: {found.sum()} false alarms in {len(found)} rows")


features, labels, seeds, _, _ = read(sys.argv[1])
held_out = seeds % 3 == 0  # whole runs, since the rows of one run resemble each other
model = RandomForestClassifier(30, min_samples_leaf=5, random_state=0)
model.fit(features[~held_out], labels[~held_out])
joblib.dump(model, Path(__file__).with_name("model.joblib"))
score("other seeds", features[held_out], labels[held_out])

features, labels, _, runs, attacks = read(sys.argv[2])
for attack in sorted(set(attacks)):
    chosen = np.isin(runs, runs[attacks == attack])
    if attack == "none":
        chosen = ~np.isin(runs, runs[labels == 1])
    score(f"unseen network, {attack}", features[chosen], labels[chosen])
