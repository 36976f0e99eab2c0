"""A comparison in sentences, for the terminal and for the top of its page."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from sofc_bayes.analysis.comparison.contrast import Contrast
from sofc_bayes.analysis.comparison.differences import Difference, chance_limit
from sofc_bayes.analysis.comparison.grid import grouped
from sofc_bayes.analysis.comparison.ranking import Ranking
from sofc_bayes.analysis.comparison.ratios import Ratio
from sofc_bayes.analysis.phrases import symbols
from sofc_bayes.parameters import symbol_of
from sofc_bayes.rounding import listed, percent, round_interval, significant

#: With more pairs of cells than this under one verdict, findings go by quantity.
_FEW_PAIRS = 6
#: The verdicts that findings are given for, with their headings.
HEADINGS = {
    "real": "Real differences",
    "untested": "Seen, but not tried under every prior set",
    "depends on the prior": "Not called real: they depend on the prior",
    "assumed": "Not called real: the studies' own priors or fixed values could make them",
    "other conditions": "Not between the cells alone: the conditions differ too",
    "unreliable": "Seen, but in results that should not be quoted",
}


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def ratio_text(ratio: Ratio) -> str:
    return "{} ({} to {})".format(*round_interval(ratio.median, ratio.lower, ratio.upper))


def scope(contrast: Contrast) -> str:
    return (
        f"{counted(len(contrast.fits), 'result')}: {counted(len(contrast.cells), 'cell')} under "
        f"{counted(len(contrast.prior_sets), 'prior set')} ({listed(contrast.prior_sets)})."
    )


def cautions(contrast: Contrast) -> list[str]:
    """What the reader must know before any number."""
    flawed = [f"{f.title} ({listed(f.digest.flaws)})" for f in contrast.fits if f.digest.flaws]
    found = [f"Do not quote {listed(flawed, 12)}. Such results are marked †."] * bool(flawed)
    for own in grouped(contrast.cells.values(), lambda fits: fits[0].family):
        if len(own) > 1:
            names = listed(fits[0].cell for fits in own)
            found.append(f"{names} share their data, so no difference between them is tested.")
    return found


def about_differences(contrast: Contrast) -> dict[str, list[str]]:
    """Sentences by verdict. The real ones come first, even if there is none."""
    if not contrast.differences:
        return {}
    found = {"real": ["No difference between the cells can be called real."]}
    for verdict in HEADINGS:
        chosen = [d for d in contrast.differences if d.verdict == verdict and d.stands_out]
        pairs = grouped(chosen, lambda each: (each.first, each.second))
        if len(pairs) > _FEW_PAIRS:
            by_quantity = ([d for d in chosen if d.quantity == k] for k in contrast.quantities)
            found[verdict] = _by_quantity([own for own in by_quantity if own], verdict == "real")
        elif pairs:
            found[verdict] = list(map(_of_pair, pairs))
    return found


def _of_pair(own: Sequence[Difference]) -> str:
    names = f"{own[0].second} over {own[0].first}"
    if own[0].verdict == "real":
        each = (f"{symbol_of(d.quantity)} {ratio_text(d.widest)}" for d in own)
        return f"{names}: {listed(each, 12)}."
    alike = grouped(own, lambda each: each.reason)
    parts = (f"{symbols((d.quantity for d in same), 12)} ({same[0].reason})" for same in alike)
    return f"{names}: {'; '.join(parts)}."


def _by_quantity(groups: Sequence[Sequence[Difference]], in_full: bool) -> list[str]:
    if not in_full:
        each = (f"{symbol_of(own[0].quantity)} in {counted(len(own), 'pair')}" for own in groups)
        return [f"{listed(each, 12)}."]
    found = []
    for own in groups:
        higher = Counter(d.second if d.widest.median > 1 else d.first for d in own)
        lower = Counter(d.first if d.widest.median > 1 else d.second for d in own)
        (top, above), (bottom, below) = higher.most_common(1)[0], lower.most_common(1)[0]
        found.append(
            f"{symbol_of(own[0].quantity)} differs in {counted(len(own), 'pair')} of cells: {top} "
            f"is above {counted(above, 'other')}, and {bottom} below {below}."
        )
    return found


def about_chance(contrast: Contrast) -> str:
    count, slight = len(contrast.differences), Counter(d.verdict for d in contrast.differences)
    limit = significant(100 * chance_limit(contrast.interval, count) / 2)
    return (
        f"{counted(count, 'ratio')} were examined. Among so many, some "
        f"{percent(contrast.interval)} intervals miss 1 by chance, so a difference counts only if "
        f"the probability of the other sign is below {limit}%. That leaves "
        f"{slight['may be chance']} as “may be chance” in differences.csv. "
        "“Real” is about these specimens: one cell of each kind cannot show that two kinds differ."
    )


def about_priors(contrast: Contrast) -> list[str]:
    """Which quantities hold their values from one prior set to another."""
    if not contrast.shifts:
        return [
            "No cell was fitted under two different priors, so nothing here shows what the priors "
            "decide. Fit again under another set, such as vague."
        ]
    doubted = dict.fromkeys(s.cell for s in contrast.shifts if s.verdict == "unreliable")
    judged = {s.cell for s in contrast.shifts} - set(doubted)
    everywhere = " in every cell" if len(judged) == len(contrast.cells) else " wherever judged"
    everywhere *= len(contrast.cells) > 1
    kinds: dict[str, list[str]] = {f"Robust{everywhere}": []}
    for quantity in contrast.quantities:
        verdicts = {s.verdict for s in contrast.shifts if s.quantity == quantity} - {"unreliable"}
        for verdict in sorted(verdicts if verdicts == {"robust"} else verdicts - {"robust"}):
            where = " in some cells" if len(verdicts) > 1 else everywhere
            kinds.setdefault(verdict.capitalize() + where, []).append(quantity)
    found = [f"{kind}: {symbols(own, 30)}." for kind, own in kinds.items() if own]
    if any(kind.startswith("Set by the prior") for kind in kinds):
        found.append(
            "Here “set by the prior” includes a number whose median or interval changes with the "
            "prior set, even if the data narrow it under each."
        )
    if doubted:
        found.append(f"Not judged where a result is marked †, in {listed(doubted)}.")
    return found


def about_ranking(ranking: Ranking) -> str:
    best, *others = ranking.ranks
    marked = {rank.name: rank.name + "†" * bool(rank.flaws) for rank in ranking.ranks}
    level = [marked[rank.name] for rank in others if not rank.less_evident]
    behind = [
        f"{marked[r.name]} (by {-r.evidence_gap:.1f} ± {max(r.evidence_gap_error, 0.1):.1f})"
        for r in others
        if r.less_evident
    ]
    if level:
        text = f"The evidence does not separate {listed([marked[best.name], *level])}"
        text += f", and is against {listed(behind)}." if behind else "."
    else:
        text = f"The evidence favours {marked[best.name]} over {listed(behind)}."
    said = listed(
        f"{marked[rank.name]} predicts {'better' if rank.elpd_gap > 0 else 'worse'}"
        for rank in others
        if rank.loo_differs
    )
    text += f" By leave-one-out, {said or 'none predicts better or worse'} than {marked[best.name]}"
    if points := max(rank.unreliable for rank in ranking.ranks):
        text += f", but that is unreliable: Pareto k is above 0.7 at {counted(points, 'point')}"
    return f"{text}."


def about_rankings(contrast: Contrast) -> list[str]:
    if total := contrast.total:
        left = [cell for cell in contrast.cells if cell not in total.cells]
        cause = f" Left out, for lack of a set or of data of their own: {listed(left)}." * bool(
            left
        )
        return [f"Summed over {len(total.cells)} cells. {about_ranking(total)}{cause}"]
    return [f"{listed(each.cells)}: {about_ranking(each)}" for each in contrast.rankings[:6]]
