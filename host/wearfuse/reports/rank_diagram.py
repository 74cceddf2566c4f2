"""A critical-difference diagram: recipes by mean rank, with bars over those that seem alike."""

from collections.abc import Sequence
from pathlib import Path

from wearfuse.files.atomic import replacing
from wearfuse.reports.sweep_plot import add_caveats
from wearfuse_models.scoring.ranking import LEVEL, Ranking


def plot_ranks(path: Path, ranking: Ranking, caveats: Sequence[str] = ()) -> None:
    """Draw a ranking of recipes, and save it as an image."""
    from matplotlib.figure import Figure

    ranks, count = ranking.mean_ranks, len(ranking.mean_ranks)
    half, top = (count + 1) // 2, 1 + 0.4 * len(ranking.cliques)
    figure = Figure(figsize=(9, 1.6 + 0.3 * (top + half)), layout="constrained")
    axes = figure.subplots()
    for number, (name, mean) in enumerate(ranks.items()):
        is_left = number < half
        edge = 0.9 if is_left else count + 0.1
        depth = top + (number if is_left else count - 1 - number)
        axes.plot(
            [mean, mean, edge], [0, depth, depth], color="#5d6877", linewidth=1, clip_on=False
        )
        label, side = f" {name} ({mean:.1f}) ", "right" if is_left else "left"
        axes.text(edge, depth, label, ha=side, va="center", parse_math=False)
    for number, clique in enumerate(ranking.cliques, 1):
        ends = [ranks[clique[0]] - 0.03, ranks[clique[-1]] + 0.03]
        axes.plot(ends, [0.4 * number] * 2, color="#2563c9", linewidth=4, clip_on=False)
    axes.set(xlim=(1, count), ylim=(top + half, 0), yticks=[], xticks=range(1, count + 1))
    axes.xaxis.tick_top()
    axes.spines[["left", "right", "bottom"]].set_visible(False)
    axes.set_title(
        f"Mean rank over {ranking.subjects} subjects. Bars: Wilcoxon-Holm p of {LEVEL} or more.",
        size=10,
    )
    add_caveats(figure, caveats)
    with replacing(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=150)
