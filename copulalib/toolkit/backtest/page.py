"""The report: one HTML file with no script and no link out. All text passes through `escape`."""

import base64
import io
from collections.abc import Callable, Iterable, Mapping, Sequence
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from ...calibration import LEVEL, TAILS
from . import figures
from .advice import Finding
from .aggregates import baseline, by_series
from .choice import leaders

_SHOWN_SERIES = 10
_AIMS = (
    "An 80% interval should hold 80% of outcomes, and 5% should pass the 95% point. The other "
    "words, and the methods' names, are explained under Terms, below."
)
_STYLE = """
body{font:16px/1.5 system-ui,sans-serif;color:#1c1c1c;background:#fff;max-width:58rem;
margin:0 auto;padding:1rem 1rem 3rem;overflow-wrap:anywhere}
h1{margin-bottom:0}h2{margin-top:2.2rem;border-bottom:1px solid #ddd}h3{margin:1.2rem 0 .2rem}
.quiet,figcaption{color:#555;font-size:.9rem}
.finding{border-left:.35rem solid #999;background:#f6f6f6;padding:.5rem .9rem;margin:.7rem 0}
.finding p{margin:.15rem 0}.finding h3{margin:0;font-size:1rem;font-weight:400}
.finding strong{font-size:1.1rem}.finding .detail{font-size:.92rem;color:#333}
.finding .next{border-top:1px solid #ddd;margin-top:.4rem;padding-top:.3rem}
.good{border-color:#009e73}.bad{border-color:#d55e00}.unsure{border-color:#e69f00}
.wide,.small{display:grid;gap:.6rem 1.2rem;align-items:start}
.wide{grid-template-columns:repeat(auto-fill,minmax(min(24rem,100%),1fr))}
.small{grid-template-columns:repeat(auto-fill,minmax(9.2rem,1fr))}
figure{margin:0}img{width:100%;display:block}figcaption{white-space:pre-line}
.wide>*{min-width:0}summary{cursor:pointer;margin:.2rem 0 .4rem}
.terms{gap:.3rem 1.2rem;font-size:.92rem}.terms p{margin:0}
table{border-collapse:collapse;font-size:.85rem;font-variant-numeric:tabular-nums;width:100%;
max-width:30rem;table-layout:fixed}th:first-child{width:30%}th:nth-child(4){width:18%}
th,td{padding:.2rem .3rem .2rem 0;text-align:left;vertical-align:top;white-space:pre-line;
border-bottom:1px solid #e4e4e4}
"""


def _tag(name: str, text: object, kind: str = "") -> str:
    return f"<{name}{f' class={kind}' if kind else ''}>{escape(str(text))}</{name}>"


def _picture(caption: str, size: tuple[float, float], draw: Callable[..., None], *data: Any) -> str:
    """A user's names go in the caption, never in the image."""
    import matplotlib as mpl
    from matplotlib.figure import Figure

    buffer = io.BytesIO()
    with mpl.rc_context({"svg.hashsalt": "copulalib", "svg.fonttype": "path", "font.size": 10}):
        figure = Figure(size, layout="constrained")
        draw(figure.subplots(), *data)
        figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    source = f"data:image/svg+xml;base64,{base64.b64encode(buffer.getvalue()).decode()}"
    image = f'<img alt="{escape(caption)}" src="{source}">'
    return f"<figure>{_tag('figcaption', caption)}{image}</figure>"


def _gallery(kind: str, pictures: Iterable[str]) -> str:
    return f"<div class={kind}>{''.join(pictures)}</div>"


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = ["".join(_tag("th", name) for name in header)]
    lines += ["".join(_tag("td", cell) for cell in row) for row in rows]
    return f"<table><tr>{'</tr><tr>'.join(lines)}</tr></table>"


def _span(low: float, high: float, form: str = ".0%") -> str:
    return "unknown" if np.isnan(low) else f"{low:{form}} to {high:{form}}".replace("% ", " ")


def _estimate(row: pd.Series, *columns: str, form: str = ".0%") -> str:
    """A value, over its 95% interval."""
    value, low, high = row[list(columns)]
    return f"{value:{form}}\n{_span(low, high, form)}"


def _verdict(findings: Sequence[Finding]) -> list[str]:
    return [
        f"<section class='finding {f.tone}'>{_tag('h3', f.question)}<p>{_tag('strong', f.answer)}"
        f"</p>{_tag('p', f.detail, 'detail')}{f.next_step and _tag('p', f.next_step, 'next')}"
        "</section>"
        for f in findings
    ]


def _terms(terms: Mapping[str, str]) -> list[str]:
    entries = (f"<p>{_tag('b', k)}{escape(f': {v}.')}</p>" for k, v in terms.items())
    return [_tag("h2", "Terms"), _gallery("'wide terms'", entries)]


def _coverage(coverage: pd.DataFrame) -> list[str]:
    parts = []
    for question in coverage.index.unique("question"):
        rows = coverage.loc[question]
        cells = [
            (
                method,
                _estimate(row, "covered", "low", "high"),
                _estimate(row, "passed", "passed_low", "passed_high"),
                f"{row.above:.0%}",
            )
            for method, row in rows.iterrows()
        ]
        table = _table(("method", "covered", "past 95%\npoint", "above median"), cells)
        picture = _picture(question, (5, 0.7 + 0.27 * len(rows)), figures.draw_coverage, rows)
        parts.append(f"<div>{picture}<details><summary>As a table</summary>{table}</details></div>")
    return [
        _tag("h2", "Coverage"),
        _tag(
            "p",
            f"How often the outcome fell between the paths' {TAILS[0]:.0%} and {TAILS[1]:.0%} "
            f"points; it should be {LEVEL:.0%} (dotted). Blue lines, and the ranges in tables, "
            "are 95% intervals, which allow for overlapping origins and for series that move "
            "together. Grey bars are the range over series, part of which is chance.",
        ),
        _gallery("wide", parts),
    ]


def _ranks(cases: pd.DataFrame) -> list[str]:
    parts = [
        _tag("h2", "Rank histograms"),
        _tag(
            "p",
            "Where each outcome fell among the paths. Flat is right. A U means that the paths "
            "spread too little, a hump too much, and a slope that they are biased.",
        ),
    ]
    for question, methods in figures.histograms(cases).items():
        top = np.max(list(methods.values()))
        pictures = [_picture(m, (1.9, 1.3), figures.draw_ranks, s, top) for m, s in methods.items()]
        parts += [_tag("h3", question), _gallery("small", pictures)]
    return parts


def _totals(cases: pd.DataFrame, chosen: dict[str, str]) -> list[str]:
    shown = figures.examples(cases, chosen)
    return [
        _tag("h2", "Totals and outcomes over time"),
        _tag("p", f"A bar is one origin's {LEVEL:.0%} interval. A cross is an outcome outside it."),
        _gallery("wide", [_picture(t, (5, 2.4), figures.draw_totals, own) for t, own in shown]),
    ]


def _scores(scores: pd.DataFrame) -> list[str]:
    parts = []
    for question in scores.index.unique("question"):
        base = baseline(scores.loc[question].index)
        rows = [
            (
                method,
                _estimate(row, "skill", "low", "high", form="+.1%"),
                _span(row.least, row.most, "+.0%") if row.least < row.most else "",
            )
            for method, row in scores.loc[question].drop(base).iterrows()
        ]
        table = _table(("method", "skill,\n95% interval", "over series"), rows)
        parts += [f"<div>{_tag('h3', f'{question}, against {base}')}{table}</div>"] if rows else []
    text = (
        "Skill is how much lower a method's CRPS is than another's at the same origins, so plus is "
        "better. Every series counts in units of its own. Overall pools the totals and peaks "
        "within items."
    )
    return [_tag("h2", "Scores"), _tag("p", text), _gallery("wide", parts)] if parts else []


def _series(cases: pd.DataFrame, chosen: dict[str, str]) -> list[str]:
    table, parts = by_series(cases), []
    for question, method in chosen.items():
        own = table.loc[question, method].sort_values("covered", kind="stable")
        rows = [
            (figures.series_name(*key), f"{row.covered:.0%}", f"{row.above:.0%}", int(row.origins))
            for key, row in own.head(_SHOWN_SERIES).iterrows()
        ]
        if len(own) > 1:
            summary = _tag("summary", f"{question}; {method} ({len(rows)} of {len(own):,})")
            listed = _table(("series", "covered", "above median", "origins"), rows)
            parts.append(f"<details>{summary}{listed}</details>")
    return [_tag("h2", "The least covered series"), *parts] if parts else []


def render(
    about: str,
    findings: Sequence[Finding],
    notes: Sequence[str],
    terms: Mapping[str, str],
    cases: pd.DataFrame,
    coverage: pd.DataFrame,
    scores: pd.DataFrame,
) -> str:
    chosen = leaders(coverage, scores)
    listed = f"<ul class=quiet>{''.join(_tag('li', f'Note: {note}.') for note in notes)}</ul>"
    parts = [
        "<!doctype html><html lang=en><head><meta charset=utf-8>",
        "<meta name=viewport content='width=device-width,initial-scale=1'>",
        f"<title>Backtest</title><style>{_STYLE}</style></head><body><h1>Backtest</h1>",
        _tag("p", about, "quiet"),
        _tag("p", _AIMS, "quiet"),
        *_verdict(findings),
        listed,
        *_terms(terms),
        *_coverage(coverage),
        *_ranks(cases),
        *_totals(cases, chosen),
        *_scores(scores),
        *_series(cases, chosen),
        "</body></html>\n",
    ]
    return "\n".join(parts)
