"""Draw every ratio of a benchmark run beside its target."""

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator


def draw(groups, path):
    figure = Figure(figsize=(8, 0.34 * len(groups) + 1.2), layout="constrained")
    ax = figure.subplots()
    for place, rows in enumerate(groups.values()):
        ratios, target = [row["ratio"] for row in rows], rows[0]["target"]
        ax.plot([min(ratios), max(ratios)], [place, place], color="#0072b2", alpha=0.25, lw=7)
        (dots,) = ax.plot(ratios, [place] * len(rows), "o", color="#0072b2", markersize=4)
        (bar,) = ax.plot(target, place, "|", color="#d55e00", markersize=18, markeredgewidth=2.5)
        at = (max(*ratios, target), place)
        ax.annotate(span(ratios), at, (9, 0), textcoords="offset points", va="center", fontsize=9)
    ax.set_yticks(
        range(len(groups)), [f"{work}  vs  {peer}".replace("`", "") for work, peer in groups]
    )
    ax.set(xscale="log", xlabel="times as fast as the peer", ylim=(len(groups) - 0.4, -0.6))
    ax.set_xlim(0.07, 25 * ax.get_xlim()[1])
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}×"))
    ax.xaxis.set_minor_locator(NullLocator())
    ax.grid(axis="x", color="0.9")
    ax.spines[["top", "right"]].set_visible(False)
    figure.legend(
        [dots, bar], ["one setting", "target"], loc="outside upper right", ncols=2, frameon=False
    )
    figure.savefig(path, dpi=150)


def span(ratios):
    low, high = (f"{x:,.0f}×" if x >= 9.95 else f"{x:.2g}×" for x in (min(ratios), max(ratios)))
    return low if low == high else f"{low} to {high}"
