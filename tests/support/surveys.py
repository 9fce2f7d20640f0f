"""Exports in the shapes that KoboToolbox and ODK Central give them."""

from tests.support.sheets import as_csv

KOBO = [
    *("start", "end", "site/site_name", "site/location", "site/_location_latitude", "site/_location_longitude"),
    *("site/_location_altitude", "site/_location_precision", "count/people", "count/households", "needs/tarpaulin"),
    *("_id", "_uuid", "_submission_time", "_validation_status", "_notes", "_status", "_submitted_by", "__version__"),
    *("_tags", "_index"),
]


def kobo_rows(submissions):
    """Each is when it was filled in (UTC), the place, its latitude, people, households, and tarpaulins needed."""
    rows = [KOBO]
    for number, (at, place, lat, people, households, tarpaulins, *review) in enumerate(submissions, 1):
        gps = [f"{lat} 72.82 12.0 4.9", lat, 72.82, 12.0, 4.9] if lat else [""] * 5
        own = [
            41_000 + number,
            f"uuid-{number}",
            f"{at}:30",
            "".join(review),
            "",
            "submitted_via_web",
            "",
            "v7",
            "",
            number,
        ]
        rows.append([f"{at}:00.000+00:00", f"{at}:20.000+00:00", place, *gps, people, households, tarpaulins, *own])
    return rows


def kobo_export(*submissions):
    return as_csv(kobo_rows(submissions), delimiter=";")
