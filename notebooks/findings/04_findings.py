"""The words of notebook 04."""


def one_total(low, high, outcome):
    """The example's two intervals, and where its outcome fell."""
    width = high - low
    if not width["IID"] > 0:
        return "This total is forecast with no spread, so a coupling cannot change it."
    held = (low <= outcome) & (outcome <= high)
    place = {
        (True, True): "inside both",
        (False, False): "outside both",
        (False, True): "inside Channel-Time's and outside IID's",
        (True, False): "inside IID's and outside Channel-Time's",
    }[held["IID"], held["Channel-Time"]]
    return (
        f"Channel-Time's interval is {width['Channel-Time'] / width['IID']:.1f} times as wide as "
        f"IID's, and the outcome fell {place}."
    )


def answer(first_totals):
    """The method, and how much it widens a total's interval."""
    method = (
        "Correlated normals choose which quantiles come together, so each marginal stays as it was."
    )
    ratios = first_totals.groupby("Task")["Widening"].median().dropna()
    if ratios.empty:
        return method
    return (
        f"{method} A total's 80% interval becomes {ratios.median():.1f} times as wide as under "
        f"independent sampling in the median task (from {ratios.min():.1f} to {ratios.max():.1f})."
    )
