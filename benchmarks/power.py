"""The power of the model check, beside that of a classifier that knows the rival.

    python -m benchmarks.power results/power

The study needs `compare` over all its models, and a `check` named after each.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

_LEVEL = 0.05


def ceiling(choices: pd.DataFrame, checked: str, true: str) -> float:
    """Reject where the odds of the true model pass those of 95% of the checked model's graphs."""
    odds = choices[f"probability_{true}"] / (choices[f"probability_{checked}"] + 1e-300)
    cutoff = np.quantile(odds[choices["model"] == checked], 1 - _LEVEL, method="higher")
    return float(np.mean(odds[choices["model"] == true] > cutoff))


def main(folder: str) -> None:
    rows = pd.read_parquet(Path(folder, "estimates.parquet"))
    models, choices = list(rows["model"].unique()), rows.dropna(subset="chosen")
    rates = rows.groupby(["algorithm", "model"])["rejected"].mean()
    print("| Checked model | " + " | ".join(f"`{name}`" for name in models) + " |")
    print("| --- |" + " ---: |" * len(models))
    for checked in models:
        cells = [
            f"{rates[checked, true]:.2f} ({ceiling(choices, checked, true):.2f})"
            * (true != checked)
            for true in models
        ]
        print(f"| `{checked}` | " + " | ".join(cells) + " |")
    print("| Graphs | " + " | ".join(str(sum(choices["model"] == name)) for name in models) + " |")


if __name__ == "__main__":
    main(sys.argv[1])
