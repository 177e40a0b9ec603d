"""LightGBM's quantile regression at 0.9: python lightgbm_quantile.py FOLDER.

The folder's `trips.npz` has `features`, `took_s` and `asked`. The forecasts go to `budgets.npy`.
"""

import sys
from pathlib import Path

import lightgbm
import numpy as np

folder = Path(sys.argv[1])
trips = np.load(folder / "trips.npz")
features, took_s = trips["features"], trips["took_s"]
is_checked = np.random.default_rng(0).random(len(took_s)) < 0.2
settings = {"objective": "quantile", "alpha": 0.9, "learning_rate": 0.05, "verbose": -1}
trials = []
for leaves in (7, 31, 127):  # its size and its rounds are chosen on a fifth of the earlier trips
    model = lightgbm.train(
        settings | {"num_leaves": leaves},
        lightgbm.Dataset(features[~is_checked], took_s[~is_checked]),
        2000,
        valid_sets=[lightgbm.Dataset(features[is_checked], took_s[is_checked])],
        callbacks=[lightgbm.early_stopping(50, verbose=False)],
    )
    trials.append((model.best_score["valid_0"]["quantile"], leaves, model.best_iteration))
_, leaves, rounds = min(trials)
model = lightgbm.train(
    settings | {"num_leaves": leaves}, lightgbm.Dataset(features, took_s), rounds
)
np.save(folder / "budgets.npy", model.predict(trips["asked"]))
