"""Exports hold what went in, import again to the same data, and are what their formats say."""

import io
import json
import re
import sqlite3
from xml.etree import ElementTree

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sqlalchemy import select

from hub.core.errors import AidlineError
from hub.core.sheet_rows import PlaceRow
from hub.exchange.exports import sheets
from hub.exchange.exports.database import public_columns
from hub.exchange.kinds import EXPORTS
from hub.incident.access.credentials import Kind, issue
from hub.incident.settings import Incident, set_incident
from hub.links.devices.register import AddDevice, add_device, get_device
from hub.response.rescue.command import SendTeam, send_team
from hub.store import Store
from hub.store.period import Period
from hub.store.settings import Setting, made_once
from hub.store.tables.access import credentials
from hub.store.tables.tasks import task_assignments
from hub.supply.shipments.creation import Line, create_shipments
from hub.supply.sites.bulk import upsert_places
from tests.support.files import IN_ORDER, Files
from tests.support.sheets import as_csv, good_rows, sample
from tests.support.web import user_of

FORMULAS = ["=1+1", "+SUM(A1)", "-2+3", "@cmd", '=HYPERLINK("x")', "a;=1", "'=1", "{=1}", "<r><t>&</t></r>"]


@pytest.fixture
def other(tmp_path, clock):
    with Store(tmp_path / "other", clock=clock) as store:
        yield Files(store)


def test_each_table_comes_out_as_it_went_in_and_every_format_works(files_on_each_database):
    files = files_on_each_database.fill()
    for kind in IN_ORDER:
        headings = sample(kind)[0]
        assert list(files.table(kind)[0])[: len(headings)] == headings
        exported = as_csv([headings, *([row[name] for name in headings] for row in files.table(kind))])
        assert set(good_rows(kind, exported)) == set(good_rows(kind, as_csv(sample(kind)))), kind
    assert all(files.export(kind, format) for kind, formats in EXPORTS.items() for format in formats)


@pytest.mark.parametrize(
    "options", [{}, {"hxl": True, "clock_times": True, "byte_order_mark": True}, {"format": "xlsx"}]
)
def test_an_export_imports_into_another_hub_as_the_same_data(files, other, clock, options):
    for hub in (files, other):
        with hub.store.write() as tx:
            set_incident(tx, Incident(time_zone="Asia/Kolkata"))
    files.fill()
    clock.advance(0.25)
    for kind in IN_ORDER:
        other.load(kind, files.export(kind, **options))
        assert other.table(kind, clock_times=True) == files.table(kind, clock_times=True), kind


def test_the_workbook_of_the_incident_imports_sheet_by_sheet(files, other):
    book = files.fill().export("incident", "xlsx")
    for kind in ("places", "needs"):
        other.load(kind, book)
        assert [row["id" if kind == "places" else "quantity"] for row in other.table(kind)] == [
            row["id" if kind == "places" else "quantity"] for row in files.table(kind)
        ]


def test_an_empty_hub_gives_headings_that_import_as_nothing(files):
    assert all(files.export(kind, format) for kind, formats in EXPORTS.items() for format in formats)
    for kind in IN_ORDER:
        assert "no rows" in files.load(kind, files.export(kind, hxl=True)).summary


def test_no_cell_runs_as_a_formula_and_ids_stay_text(files, other):
    rows = [[f"00{number}", text, "-18.5", "-72"] for number, text in enumerate(FORMULAS)]
    files.load(
        "places", as_csv([["id", "name", "lat", "lon"], *([a, b.replace("'", "''"), c, d] for a, b, c, d in rows)])
    )
    assert [row["lat"] for row in files.table("places")] == ["-18.5"] * len(FORMULAS)
    for row in files.table("places"):
        assert not any(part.startswith(("=", "+", "-", "@")) for part in row["name"].split(";"))
    book = files.export("places", "xlsx")
    cells = list(openpyxl.load_workbook(io.BytesIO(book)).active.iter_rows(min_row=2))
    assert [(row[3].value.strip(), row[3].data_type) for row in cells] == [(text, "s") for text in FORMULAS]
    assert (cells[0][0].value, cells[0][0].number_format, cells[0][1].value) == ("000", "@", -18.5)
    for data in (files.export("places"), book):
        assert [row.name for row in good_rows("places", data)] == FORMULAS


@settings(max_examples=25)
@given(st.lists(st.text("aé=+-@'\";,*0.E ", min_size=1, max_size=6).filter(str.strip), min_size=1, max_size=4))
def test_any_name_survives_export_and_import(files, names):
    with files.store.write() as tx:
        upsert_places(tx, [PlaceRow(id=f"P{number}", name=name.strip()) for number, name in enumerate(names)])
    assert set(files.load("places", files.export("places")).outcomes) == {"no change"}


def test_assignments_and_what_shipments_cover_are_exported(files):
    files.fill()
    files.load("vehicles", "id,kind\nV1,4x4")  # P1 admits no truck
    with files.store.write() as tx:
        create_shipments(tx, [Line("W1", "P1", "water", 100)])
        send_team(tx, SendTeam(team="A", worksite="S1"))
        tx.add(task_assignments, task="T1", responder="R1", state="accepted", assigned_at=tx.now, changed_at=tx.now)
    assert {(row["kind"], row["responder"] or row["team"]) for row in files.table("assignments")} == {
        ("task", "R1"),
        ("worksite", "A"),
        ("delivery", "R2"),
    }
    assert {row["place"]: row["covered"] for row in files.table("needs")} == {"P1": "100", "P2": "0", "007": "0"}


def test_hxl_tags_the_columns(files):
    rows = files.export("places", hxl=True).decode().splitlines()
    assert rows[1].startswith("#loc+code,#geo+lat,#geo+lon,#loc+name,#affected+ind,")
    assert "#date" in files.export("movements", hxl=True).decode().splitlines()[1].split(",")


def test_a_period_narrows_positions(files):
    files.fill()
    first = 1_736_841_600
    assert [row["time"] for row in files.table("positions", period=Period(first + 5, first + 5400))] == [
        "2025-01-14T08:00:05+00:00"
    ]
    with pytest.raises(AidlineError, match="Only movements and positions"):
        files.export("places", period=Period(1, 2))


def test_more_rows_than_a_workbook_holds_are_refused(files, monkeypatch):
    monkeypatch.setattr(sheets, "XLSX_ROWS", 3)
    files.load("places", "id\nA\nB\nC")
    with pytest.raises(AidlineError, match="Take CSV"):
        files.export("places", "xlsx")


def test_geojson_has_longitude_first_and_keeps_sites_without_a_position(files):
    files.load("warehouses", "id,lat,lon\nW,18.5,-72.3")
    files.load("places", "id,people\nP,9")
    warehouse, place = json.loads(files.export("sites", "geojson"))["features"]
    assert warehouse["geometry"] == {"type": "Point", "coordinates": [-72.3, 18.5]}
    assert (place["geometry"], place["properties"]["kind"], place["properties"]["people"]) == (None, "place", 9)


def test_gpx_has_a_track_for_each_vehicle_with_a_gap_for_each_silence(files):
    files.load("vehicles", "id\nA & <B>\nC")
    fixes = [("A & <B>", "08:00"), ("A & <B>", "08:01"), ("A & <B>", "09:00"), ("C", "08:00")]
    files.load("positions", "id,time,lat,lon\n" + "".join(f"{v},2026-01-01 {t},0.00001,180\n" for v, t in fixes))
    tracks = ElementTree.fromstring(files.export("positions", "gpx")).findall("{http://www.topografix.com/GPX/1/1}trk")
    assert [track.findtext("{*}name") for track in tracks] == ["A & <B>", "C"]
    assert [len(segment) for segment in tracks[0].findall("{*}trkseg")] == [2, 1]
    point = tracks[1].find("*/{*}trkpt")
    assert (point.attrib, point[0].text) == ({"lat": "0.0000100", "lon": "-180.0000000"}, "2026-01-01T08:00:00Z")


def test_the_incident_file_has_the_data_and_none_of_the_secrets(files_on_each_database, tmp_path):
    files = files_on_each_database.fill()
    with files.store.write() as tx:
        device = get_device(tx, add_device(tx, AddDevice(name="Door", at="warehouse:W1")).device)
        issue(tx, Kind.TOKEN, user=user_of(tx, "administrator"))
        secrets = [device.key, tx.scalar(select(credentials.c.digest)).encode()]
    secrets.append(made_once(files.store, Setting("session_key", str)).encode())
    (path := tmp_path / "incident.sqlite").write_bytes(content := files.export("incident", "sqlite"))
    assert [secret for secret in secrets if secret in content] == []
    database = sqlite3.connect(path)
    assert database.execute("SELECT sum(quantity) FROM balances").fetchone() == (14_004,)
    assert database.execute("SELECT expiry FROM lots ORDER BY 1").fetchone() == ("2028-01-31",)
    assert database.execute("SELECT count(*) FROM devices").fetchone() == (1,)
    assert database.execute("SELECT format, time_zone FROM about").fetchone() == (1, "UTC")
    assert database.execute("PRAGMA foreign_key_check").fetchall() == []
    database.close()


def test_no_exported_column_looks_like_a_secret():
    """A new table fails here until its secrets are marked SECRET, or it is listed as harmless."""
    suspicious = {
        f"{table.name}.{column.name}"
        for table, columns in public_columns().items()
        for column in columns
        if re.search("password|secret|token|hash|key|^digest", column.name)
    }
    harmless = {"scans.key", "unsure_scans.key", "help_calls.key", "notices.key", "texts.key", "imports.digest"}
    assert suspicious <= harmless


def test_a_task_that_arrived_too_late_imports_again(files):
    files.load("tasks", "id,lat,lon,arrival_min,earliest_min,latest_min,duration_min,skills\nT,1,2,90,0,60,5,")
    assert files.load("tasks", files.export("tasks")).outcomes == ["no change"]
