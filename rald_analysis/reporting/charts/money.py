"""Charts of cost: one line's bill, several lines side by side, and the feasibility matrix."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import altair as alt

from rald_analysis.analysis.comparison.rows import MatrixRow
from rald_analysis.line.cost import Item
from rald_analysis.line.numbers import money, priced
from rald_analysis.line.study import Study
from rald_analysis.reporting.charts import style
from rald_analysis.reporting.content.blocks import isolated
from rald_analysis.reporting.content.lines import NamedLine
from rald_analysis.wording.names import item_words

CATEGORIES = {
    "platform robot": ("Platform robots", "#0B3553"),
    "transporter": ("Transporters", style.SKY),
    "platform cell": ("Platforms", style.GREY),
    "fixture": ("Fixtures", style.ORANGE),
    "track": ("Tracks", style.PURPLE),
    "buffer place": ("Buffer places", style.GREEN),
    "tool": ("Tools for transporters", style.BLUE),
    "tool change": ("Tool changes", style.YELLOW),
    "robot move": ("Robot moves", style.RED),
    "task move": ("Task moves", "#7B5EA7"),
    "insertion": ("Inserting stations", "#8C6D31"),
    "track removal": ("Removing tracks", style.MUTED),
}
"""The title and the colour of each category of part, in the order in which they are stacked."""
VERDICTS = {
    "optimal": ("★", "Cheapest"),
    "feasible": ("✓", "Builds it"),
    "infeasible": ("✕", "Cannot"),
    "unknown": ("?", "Not known"),
}
_VERDICT_TINTS = ("#BBDDF2", "#E3F0F9", "#FBE3D3", style.FAINT)


def _categories(items: Sequence[Item]) -> dict[str, tuple[str, str]]:
    """Return the title and the colour of just the categories that these items have."""
    used = dict.fromkeys(item.category for item in items)
    known = {category: look for category, look in CATEGORIES.items() if category in used}
    return known | {other: (other, style.RULE) for other in used if other not in known}


def _category_colour(categories: Mapping[str, tuple[str, str]]) -> alt.Color:
    titles, colours = zip(*categories.values(), strict=True)
    scale = alt.Scale(domain=list(titles), range=list(colours))
    return alt.Color("category:N", scale=scale, title=None)


def _cost_axis(study: Study, field: str, highest: float) -> alt.X:
    scale = alt.Scale(domain=[0, highest * 1.16 or 1], nice=False)
    return alt.X(
        f"{field}:Q",
        title=style.money_title(study, "Cost"),
        scale=scale,
        axis=alt.Axis(tickCount=6),
    )


def breakdown(study: Study, bill: Sequence[Item]) -> alt.LayerChart:
    categories = _categories(bill)
    data = [
        {
            "item": item_words(item.item, item.quantity),
            "category": categories[item.category][0],
            "cost": item.cost,
            "label": money(item.cost),
            "each": priced(item.price, study.currency),
        }
        for item in bill
    ]
    base = style.chart(data).encode(
        x=_cost_axis(study, "cost", max(item.cost for item in bill)),
        y=alt.Y("item:N", sort=None, title=None),
        tooltip=style.tips(item="Item", each="Each", label="Cost"),
    )
    layers = [
        base.mark_bar(height=18).encode(color=_category_colour(categories)),
        base.mark_text(align="left", dx=5).encode(text="label:N"),
    ]
    return style.finished(layers, 28 * len(data))


def comparison(study: Study, lines: Sequence[NamedLine]) -> alt.LayerChart:
    parts, categories = [], _categories([item for line in lines for item in line.bill])
    for line in lines:
        low = 0.0
        for category, (title, _) in _categories(line.bill).items():
            cost = sum(item.cost for item in line.bill if item.category == category)
            parts.append(
                {
                    "name": line.name,
                    "category": title,
                    "low": low,
                    "high": low + cost,
                    "label": priced(cost, study.currency),
                }
            )
            low += cost
    totals = [{"name": line.name, "high": line.cost, "label": money(line.cost)} for line in lines]
    x, y = (
        _cost_axis(study, "high", max(line.cost for line in lines)),
        alt.Y("name:N", sort=None, title=None),
    )
    tips = style.tips(name="Line", category="Part", label="Cost")
    layers = [
        style.chart(parts)
        .mark_bar(height=20, stroke="white", strokeWidth=0.8)
        .encode(x=x, x2="low:Q", y=y, color=_category_colour(categories), tooltip=tips),
        style.chart(totals)
        .mark_text(align="left", dx=5, fontWeight=600)
        .encode(x=x, y=y, text="label:N"),
    ]
    return style.finished(layers, 32 * len(lines))


def matrix(rows: Sequence[MatrixRow]) -> alt.LayerChart:
    data = [
        {
            "layout": row.name if row.cost is None else f"{isolated(row.name)} ({money(row.cost)})",
            "model": model,
            "verdict": verdict,
            "label": " ".join(VERDICTS[verdict]),
        }
        for row in rows
        for model, verdict in row.verdicts.items()
    ]
    top = alt.Axis(orient="top", labelAngle=0, labelLimit=100, domain=False, ticks=False)
    base = style.chart(data).encode(
        x=alt.X("model:N", sort=None, title="Model", axis=top),
        y=alt.Y("layout:N", sort=None, title="Layout and its cost"),
        tooltip=style.tips(layout="Layout", model="Model", label="Verdict"),
    )
    tints = alt.Scale(domain=list(VERDICTS), range=list(_VERDICT_TINTS))
    layers = [
        base.mark_rect(stroke="white", strokeWidth=3).encode(
            fill=alt.Fill("verdict:N", scale=tints, legend=None)
        ),
        base.mark_text().encode(text="label:N"),
    ]
    return style.finished(layers, 38 * len(rows), 110 * len(rows[0].verdicts), fluid=False)
