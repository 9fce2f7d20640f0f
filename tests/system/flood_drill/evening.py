"""Holds every report against the tally."""

from collections import Counter, defaultdict
from datetime import date

from tests.system.flood_drill.expected import HEADCOUNTS, Expected
from tests.system.flood_drill.scenario import PLEDGES

_AT_A_PLACE = "district", "place_name", "item"
# For each report: the method of `Expected`, the columns that name a row, and those that are compared.
REPORTS = {
    "balance": ("balance", ("item",), ("received", "on_shelves", "aboard", "handed_over", "lost")),
    "stock": ("stock", ("warehouse", "item"), ("opening", "in", "out", "lost", "closing")),
    "pipeline": (
        "pipeline",
        ("donor_name", "item", "warehouse"),
        ("pledged", "received", "received_in_period", "damaged", "outstanding", "value"),
    ),
    "losses": ("losses", ("item", "stage", "site", "reason", "donor", "currency"), ("quantity", "value")),
    "distributions": ("distributions", _AT_A_PLACE, ("quantity", "distributions", *HEADCOUNTS)),
    "4w": ("four_w", _AT_A_PLACE, ("delivered", "taken_back", "handed_out", "donors", "start", "end", *HEADCOUNTS)),
    "donors": (
        "donors",
        ("donor_name", "item"),
        (
            *("pledged", "outstanding", "opening", "received", "delivered", "issued", "lost", "adjusted", "closing"),
            *("handed_out", "lost_at_places", "value"),
        ),
    ),
}
STATEMENT = "donors", "pipeline", "4w", "losses"
DONORS = sorted({pledge.donor for pledge in PLEDGES.values()})


def check_reports(desk, tally, files, day):
    """For today, for yesterday, which a correction may have changed, and for the whole operation."""
    tally.check_rules()
    wrong = []
    for first, last in dict.fromkeys([(day, day), (max(1, day - 1), max(1, day - 1)), (1, day)]):
        period = {"since": files.date(first), "until": files.date(last)} if (first, last) != (1, day) else {}
        for donor in (None, *(DONORS if last == day else ())):
            expected = Expected(tally, first, last, donor)
            for kind in STATEMENT if donor else REPORTS:
                rows = desk.table(f"/reporting/{kind}.csv", hxl="false", donor=donor, **period)
                wrong += (
                    f"days {first}-{last} {donor or ''} {each}" for each in differences(kind, rows, expected, files)
                )
    wrong += _in_the_situation_report(desk, Expected(tally, 1, day))
    assert not wrong, "\n".join([f"{len(wrong)} figures differ on day {day}:", *wrong[:40]])


def differences(kind, rows, expected, files):
    method, keys, columns = REPORTS[kind]
    found = defaultdict(Counter)
    for row in rows:
        figures = found[tuple(row[key] for key in keys)]
        assert not figures, f"{kind} has two rows for {row}"
        for column in (column for column in columns if row[column]):
            if column in ("start", "end"):
                figures[column] = (date.fromisoformat(row[column]) - files.first_day).days + 1
            else:
                figures[column] = row[column] if column == "donors" else float(row[column])
    return list(_compare(kind, found, getattr(expected, method)(), columns))


def _in_the_situation_report(desk, expected):
    (goods,) = (section for section in desk.ask("/situation") if section["title"] == "Goods")
    found = {(row[0],): dict(zip(goods["headers"], row, strict=True)) for row in goods["rows"]}
    columns = "Delivered", "Handed out", "On vehicles", "In stock", "Pledged", "Lost"
    yield from _compare("situation", found, expected.situation(), columns)
    figures = {figure["label"]: figure["value"] for figure in goods["figures"]}
    for label, value in (("People reached", expected.people_reached()), ("Value lost", expected.value_lost())):
        if figures.get(label) != value:
            yield f"situation {label}: the hub says {figures.get(label)}, the tally {value}"


def _compare(kind, found, expected, columns):
    for key in sorted({*found, *expected}):
        for column in columns:
            said, tallied = (rows.get(key, {}).get(column) or 0 for rows in (found, expected))
            if said != (tallied if isinstance(tallied, str) else round(tallied, 2)):
                yield f"{kind} {key} {column}: the hub says {said}, the tally {tallied}"
