"""Scores of totals across items, from one row for each origin to one for each set."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from ...toolkit.backtest.uncertainty import ratio, share

BASELINE = "Coupled"


def by_set(scores: pd.DataFrame) -> pd.DataFrame:
    """Everything in percent: shares of outcomes, and scores against the baseline's."""
    baseline = scores[scores["Method"] == BASELINE].set_index(["Set", "Origin"])

    def summarise(rows: pd.DataFrame) -> pd.Series:
        base = baseline.loc[rows.name[0]].loc[rows["Origin"]]
        horizon, count = rows["Horizon"].iloc[0], len(rows)
        separate = 1 + np.minimum(np.diff(rows["Origin"]) / horizon, 1).sum()
        covered = share(horizon * rows["Covered"].to_numpy(), np.full(count, horizon), separate)
        crps = ratio(rows["CRPS"].to_numpy(), base["CRPS"].to_numpy(), separate)
        shares = {
            **dict(zip(("Covered", "Low", "High"), covered, strict=True)),
            **rows[["Below", "Above", "Horizon covered"]].mean(),
            **dict(zip(("CRPS", "CRPS low", "CRPS high"), crps, strict=True)),
            "Item CRPS": rows["Item CRPS"].sum() / base["Item CRPS"].sum(),
            "Item shift": rows["Item shift"].mean(),
        }
        sizes = {"Items": rows["Items"].iloc[0], "Origins": count}
        return pd.Series(sizes | {name: 100 * value for name, value in shares.items()})

    groups = scores.groupby(["Set", "Method"], sort=False)
    return groups.apply(summarise, include_groups=False).astype({"Items": int, "Origins": int})


def over_sets(table: pd.DataFrame, held_out: Collection[str]) -> pd.DataFrame:
    """Means and ranges over the held-out sets, and over the others."""
    rows = table.reset_index()
    rows["Sets"] = np.where(rows["Set"].isin(held_out), "held out", "not held out")
    rows["Miss"] = (rows["Covered"] - 80).abs()
    columns = {
        "Count": ("Set", "count"),
        "Miss": ("Miss", "mean"),
        "Least covered": ("Covered", "min"),
        "Most covered": ("Covered", "max"),
        "Horizon covered": ("Horizon covered", "mean"),
        "CRPS": ("CRPS", "mean"),
        "Best CRPS": ("CRPS", "min"),
        "Worst CRPS": ("CRPS", "max"),
        "Item CRPS": ("Item CRPS", "mean"),
    }
    return rows.groupby(["Sets", "Method"], sort=False).agg(**columns)
