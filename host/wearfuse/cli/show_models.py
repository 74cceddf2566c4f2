"""The results of the commands that train and score."""

from wearfuse.cli.text import Result, percent, say, table
from wearfuse.words import VIEW_NAMES
from wearfuse_models.running.event_rule import best_point

_BAR = 20
_MISTAKES_SHOWN = 5
_FALSE_ALARMS = (0, 1, 3, 10, 30, 100)


def _evaluate(result: Result) -> None:
    say(f"{result['recipe']} on {result['windows']} windows {_cut(result)}; {result['split']}.")
    over = f" ({_range(result)} over subjects)" if result["accuracy_interval"] else ""
    say(
        f"Accuracy {percent(result['accuracy'])}{over}, macro F1 {percent(result['macro_f1'])}, "
        f"calibration error {percent(result['calibration_error'])}."
    )
    _unscored(result)
    weights = result["weights"]
    votes = [(f"{VIEW_NAMES.get(v, v)} alone", share) for v, share in result["by_view"].items()]
    if votes:
        fused = "weighted vote" if weights else "fused"
        votes += [("equal vote", result["equal_vote"]), (fused, result["accuracy"])]
        table(("classifier", "accuracy"), ((name, percent(share)) for name, share in votes))
    table(
        ("activity", "F1", *(f"{name} weight" for name in weights)),
        (
            (
                activity,
                percent(scores["f1"]) if scores["windows"] else "not scored",
                *(f"{row[activity]:.2f}" for row in weights.values()),
            )
            for activity, scores in result["by_activity"].items()
        ),
    )
    if result["events"]:
        _events(result["events"])
    if result["adapted"]:
        _gains(result["adapted"])
    if result["mistakes"]:
        _mistakes(result["mistakes"][:_MISTAKES_SHOWN])


def _unscored(scores: Result) -> None:
    if scores["unscored_windows"]:
        say(f"Not scored, because a model labelled them: {scores['unscored_windows']} windows.")


def _mistakes(mistakes: list[Result]) -> None:
    say()
    say("Most confidently wrong (--report and --json list more):")
    table(
        ("recording", "label", "prediction", "from (s)", "to (s)", "confidence"),
        (
            (
                *(f"{own['subject']}: {own['recording']}", own["label"], own["prediction"]),
                *(f"{own['start_s']:.1f}", f"{own['end_s']:.1f}", percent(own["confidence"])),
            )
            for own in mistakes
        ),
        words=3,
    )
    if mistakes[0]["command"]:
        say()
        say("To open the editor on each:")
        for own in mistakes:
            say(f"  {own['command']}")


def _events(scores: Result) -> None:
    say(f"Events in {scores['hours']:.2g} hours of whole recordings; {scores['split']}:")
    rows = list(scores["by_activity"].items())
    table(
        ("event", "found", "missed", "false alarms", "an hour", "delay"),
        (
            (
                name,
                *(str(own[count]) for count in ("found", "missed", "false_alarms")),
                f"{own['false_alarms_per_hour']:.1f}",
                "" if own["delay_s"] is None else f"{own['delay_s']:.1f} s",
            )
            for name, own in (rows if len(rows) == 1 else [*rows, ("all", scores)])
        ),
    )
    choices: dict[float, float] = {}
    for rate in _FALSE_ALARMS:
        choices.setdefault(best_point(scores["curve"], rate)["found"], rate)
    said = ", ".join(f"{rate:g} finds {percent(found)}" for found, rate in choices.items())
    say(f"--false-alarms {said}.")


def _gains(gains: Result) -> None:
    say(f"Adapted on half of each activity, and scored on {gains['windows']} later windows:")
    rows = [*gains["by_subject"].items(), ("all", gains)]
    ways = ("before", "unlabelled", "labelled")
    table(
        ("subject", "as trained", "no labels", "10 s of each labelled"),
        ((name, *(percent(own[way]) for way in ways)) for name, own in rows),
    )
    least = gains["helped_least"]
    say(f"Helped least: {least['unlabelled']} with no labels, and {least['labelled']} with them.")


def _adapt(result: Result) -> None:
    say(f"Adapted on {result['windows']} windows, {result['labelled_windows']} of them labelled.")
    found = [
        (name, f"{seconds:.0f}") for name, seconds in result["seconds"].items() if seconds >= 1
    ]
    table(("activity", "seconds"), found)
    for position, degrees in result["turned"].items():
        mirrored = "mirrored, and " if position in result["mirrored"] else ""
        say(f"{position} is {mirrored}turned by {degrees:.0f}° from training. That is allowed for.")
    say(f"Wrote {result['path']} ({result['bytes'] / 1000:.0f} kB).")


def _cut(scores: Result) -> str:
    return f"of {scores['window_s']:.3g} s at {scores['rate_hz']:g} Hz"


def _range(scores: Result) -> str:
    interval = scores["accuracy_interval"]
    return f"{100 * interval[0]:.1f} to {percent(interval[1])}" if interval else ""


def _sweep(result: Result) -> None:
    """Print a sweep. Each bar runs from the round ten under the lowest accuracy up to 100 %."""
    unit = {"rate": " Hz", "window": " s"}.get(result["by"], "")
    floor = min(int(10 * min(row["accuracy"] for row in result["rows"])), 9) / 10
    say(f"By {result['by']}; {result['split']}.")
    table(
        (result["by"], f"from {100 * floor:.0f} %", "accuracy", "over subjects", "macro F1"),
        (
            (
                row["value"] + unit,
                "#" * round(_BAR * (row["accuracy"] - floor) / (1 - floor)),
                percent(row["accuracy"]),
                _range(row),
                percent(row["macro_f1"]),
            )
            for row in result["rows"]
        ),
        words=2,
    )
    say()
    if ranking := result["ranking"]:
        _ranking(ranking)
    if result["by"] != "recipe":
        say(f"Enough, within a point of the best: {result['enough']}{unit}.")


def _ranking(ranking: Result) -> None:
    ranks = ", ".join(f"{name} {rank:.1f}" for name, rank in ranking["mean_ranks"].items())
    say(f"Mean ranks over {ranking['subjects']} subjects: {ranks}.")
    if ranking["friedman_p"] is not None:
        say(f"Friedman's test that all are alike: p = {ranking['friedman_p']:.2g}.")
    for clique in ranking["cliques"]:
        say(f"Wilcoxon-Holm cannot tell apart: {', '.join(clique)}.")
    if not ranking["cliques"]:
        say("Wilcoxon-Holm tells every pair apart.")


def _recipes(result: Result) -> None:
    for recipe in result["recipes"]:
        needs = " (needs the `deep` extra)" if recipe["needs_torch"] else ""
        say(f"{recipe['name']:16} {recipe['window_s']:3g} s  {recipe['summary']}{needs}")
    if len(result["recipes"]) == 1 and (settings := recipe["settings"]):
        table(("--set", "default", "takes"), ((k, *s.values()) for k, s in settings.items()), 3)


def _train(result: Result) -> None:
    if result["validation"]:
        _validated(result, result["validation"])
    else:
        say(f"Trained {result['recipe']} on {result['windows']} windows.")
        say("There are no scores, because a model labelled them all.")
    say(
        f"Wrote {result['path']} ({result['bytes'] / 1000:.0f} kB). It agrees with the "
        f"trained model on {percent(result['agreement'])} of the real windows checked."
    )


def _validated(result: Result, scores: Result) -> None:
    say(
        f"Trained {result['recipe']} on {result['windows']} windows {_cut(scores)}, "
        f"for {len(result['activities'])} activities."
    )
    say(
        f"Accuracy {percent(scores['accuracy'])}, macro F1 {percent(scores['macro_f1'])}; "
        f"{scores['split']}."
    )
    _unscored(scores)
    if scores["events"]:
        _events(scores["events"])


SUMMARIES = {
    "adapt": _adapt,
    "evaluate": _evaluate,
    "recipes": _recipes,
    "sweep": _sweep,
    "train": _train,
}
