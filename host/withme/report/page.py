"""Lays out the report. Every name goes through `escape`."""

from collections.abc import Iterable, Sequence
from html import escape
from importlib import resources

import numpy as np

from withme.replay.actor import Actor
from withme.replay.outcome import Events
from withme.replay.states import spans
from withme.replay.timeline import battery_table, clock, phrase
from withme.report import charts
from withme.report.digest import Digest
from withme_node.events import ACTIVITIES

_MOST_EVENTS = 1000
_MARK_ROOM = 0.09  # of the width, at least, between the marks of reasons
_LOSS_SCALE = 0.4  # of the busiest column's adverts fills the strip, so that the usual loss can be seen


def render(digest: Digest) -> str:
    actors = digest.simulation.actors
    title = escape(", ".join(actor.settings.name for actor in actors))
    style = resources.files(__package__).joinpath("report.css").read_text(encoding="utf-8")
    grid = 100 * charts.tick_s(digest.seconds) / digest.seconds
    chosen = actors[0].settings
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>withme: {title}</title><style>{style}</style></head>
<body style="--grid:{grid:.4f}%">
<h1>withme replay</h1>
<p class="note">{clock(digest.seconds)} of recordings, with simulated clocks, sensors and radio.
Steps by <b>{chosen.steps}</b>, carried by <b>{chosen.carry}</b>, held by <b>{chosen.grip}</b>.</p>
<main><div class="row axis"><div></div><div class="strip">{charts.axis(digest.seconds)}</div></div>
{"".join(_section(digest, actor) for actor in actors)}</main>
<h2>Radio and battery <small>an estimate</small></h2>{_battery(digest.events.where("summary"))}
<h2>Events</h2>{_event_table(digest.events)}
</body></html>
"""


def _section(digest: Digest, actor: Actor) -> str:
    name = actor.settings.name
    own = digest.events.where(node=name)
    steps = own.steps(name)
    least_g, greatest_g = digest.motion_g(actor.recording)
    top_g = float(np.ceil(np.nanmax(greatest_g, initial=1.5)))
    motion = charts.strip(
        charts.envelope(least_g, greatest_g, top_g, "motion"),
        charts.line(digest.steps[name].values(), max(steps, 1), "steps"),
    )
    rows = [_row(f'motion, 0-{top_g:g} g<br><i class="steps"></i>{steps} steps', motion, "tall")]
    if name in digest.wearers:
        rows.append(_activity_row(own, digest.seconds))
    else:
        for wearer in digest.wearers:
            rows += _tag_rows(digest, wearer, name, own.where(wearer=wearer) if len(digest.wearers) > 1 else own)
    about = escape("; ".join([actor.settings.role, *digest.simulation.caveats(actor)]))
    return f"<section><h2>{escape(name)} <small>{about}</small></h2>{''.join(rows)}</section>"


def _activity_row(events: Events, seconds: float) -> str:
    history = spans(events, ACTIVITIES[0], seconds)
    seen = [kind for kind in ACTIVITIES[1:] if any(span.state == kind for span in history)]
    legend = " ".join(f'<span><i class="{kind}"></i>{kind}</span>' for kind in seen)
    return _row(legend or "still throughout", charts.strip(*(charts.bands(history, kind, seconds) for kind in seen)))


def _tag_rows(digest: Digest, wearer: str, tag: str, events: Events) -> list[str]:
    seconds = digest.seconds
    who = f"{escape(wearer)}: " if len(digest.wearers) > 1 else ""
    rows = []
    for state, caption, scores in (("together", "with you", digest.carry), ("held", "in hand", digest.grip)):
        history = spans(events, state, seconds)
        share = sum(span.end_s - span.start_s for span in history if span.state == state) / seconds
        strip = charts.strip(
            charts.bands(history, state, seconds), charts.line(scores[wearer, tag].values(), 100, state)
        )
        reasons = _reasons(events, seconds) if state == "together" else ""
        rows.append(_row(f'<i class="{state}"></i>{who}{caption} {share:.0%}, and score', strip + reasons))
    loss = digest.loss[wearer, tag]
    caption = f"{who}lost {sum(loss.sums):.0f} of {sum(loss.counts)} adverts"
    tallest = max(*loss.sums, _LOSS_SCALE * max(loss.counts), 1)
    return [*rows, _row(caption, charts.strip(charts.bars(np.array(loss.sums) / tallest, "loss")), "low")]


def _reasons(events: Events, seconds: float) -> str:
    """Why the tag left, wherever there is room to say so."""
    labels = []
    free_s = 0.0
    for event in events.where("apart"):
        if event.why and event.t >= free_s:
            labels.append((event.t, event.why.replace("_", " ")))
            free_s = event.t + _MARK_ROOM * seconds
    return charts.marks(labels, seconds)


def _row(caption: str, strip: str, style: str = "") -> str:
    return f'<div class="row {style}"><div class="caption">{caption}</div><div class="strip">{strip}</div></div>'


def _battery(summaries: Events) -> str:
    caption, (headings, *rows) = battery_table(summaries)
    return f'{_table("battery", headings, rows)}<p class="note">{caption} Nothing was measured on a board.</p>'


def _event_table(events: Events) -> str:
    """In a long replay, changes of activity make way first, then picking up and putting down."""
    shown = list(events)
    for minor in (("activity",), ("held", "released")):
        if len(shown) > _MOST_EVENTS:
            shown = [event for event in shown if event.event not in minor]
    shown = shown[:_MOST_EVENTS]
    rows = ((clock(event.t), event.node, phrase(event)) for event in shown)
    table = _table("events", ("Time", "Node", "What happened"), rows)
    if len(shown) == len(events):
        return table
    return f'<p class="note">{len(shown)} of {len(events)} events; <code>--json</code> prints them all.</p>{table}'


def _table(style: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    head = "".join(f"<th>{heading}" for heading in headings)
    body = "\n".join("<tr>" + "".join(f"<td>{escape(cell)}" for cell in row) for row in rows)
    return f'<div class="table"><table class="{style}"><thead><tr>{head}<tbody>{body}</table></div>'
