"""Reports for any period: as rows, as pages with the movements behind them, as files and from the command line."""

import csv
import html
import io
import re
from datetime import timedelta

import openpyxl
import pytest
from click.testing import CliRunner

from hub.app.cli import main
from hub.exchange import kinds
from hub.incident.settings import Incident, days, set_incident, today
from hub.supply.life_saving import life_saving_rank
from hub.supply.reports import REPORTS
from tests.support.depot import words
from tests.support.donations import Relief

STOCK = "warehouse", "item", "opening", "in", "out", "lost", "closing"


def two_days(relief):
    """Gives the first day. The zone is one whose midnight is not that of the ledger's daily sums."""
    relief.do(set_incident, Incident(time_zone="Asia/Kolkata"))
    first = relief.ask(today) + timedelta(1)
    relief.clock.advance(relief.ask(days, first, first).until - 600 - relief.clock())
    pledge = relief.pledge("=WFP", 300, value=600, currency="USD")
    relief.type("receive", 195, pledge=pledge, damaged=5)
    relief.type("receive", 4, "pump")
    relief.type("issue", 10, handed_out=True)
    relief.clock.advance(600)
    relief.type("receive", 60, pledge=pledge)
    relief.type("transfer", 20, to_warehouse="W2")
    number = relief.deliver(rice=100, pump=2)
    relief.type("return", 1, "pump", shipment=number)
    relief.hand_out({"rice": 70}, households=35, women=90, men=80)
    relief.type("count", 118)
    relief.type("count", 23, warehouse="W2")
    return first


def test_each_report_adds_up_for_each_day(store):
    relief = Relief(store)
    first = two_days(relief)
    one, two = (relief.ask(days, day, day) for day in (first, first + timedelta(1)))
    assert relief.table("stock", *STOCK, period=one) == [
        ("W1", "rice", 0, 200, 10, 5, 185),
        ("W1", "pump", 0, 4, 0, 0, 4),
    ]
    assert relief.table("stock", *STOCK, period=two) == [
        ("W1", "rice", 185, 60, 120, 7, 118),
        ("W1", "pump", 4, 1, 2, 0, 3),
        ("W2", "rice", 0, 23, 0, 0, 23),
    ]
    pipeline = "received", "received_in_period", "outstanding"
    assert [relief.table("pipeline", *pipeline, period=day) for day in (one, two)] == [
        [(200, 200, 100)],
        [(260, 60, 40)],
    ]
    assert relief.table("losses", "reason", "quantity", "value", period=two) == [("count difference", 7, 14)]
    four_w = "item", "donors", "delivered", "taken_back", "handed_out", "people", "end"
    assert relief.table("4w", *four_w, period=one) == []
    assert relief.table("4w", *four_w, period=two) == [
        ("rice", "=WFP", 100, 0, 70, 170, first + timedelta(1)),
        ("pump", None, 2, 1, 0, None, first + timedelta(1)),
    ]
    assert relief.table("4w", "item", donor="=WFP") == [("rice",)]
    statement = "opening", "received", "delivered", "issued", "lost", "adjusted", "closing", "value"
    assert relief.table("donors", *statement, period=two) == [(185, 60, 100, 0, 0, -4, 141, 120)]
    balance = "received", "on_shelves", "aboard", "handed_over", "lost"
    assert relief.table("balance", *balance) == [(4, 3, 0, 1, 0), (263, 141, 0, 110, 12)]
    assert all(relief.table(kind) for kind in REPORTS)


def test_each_quantity_on_a_page_opens_movements_that_add_up_to_it(relief, client):
    day = two_days(relief) + timedelta(1)
    for path in [*(f"/reporting/{kind}?since={day}" for kind in REPORTS), "/donor?id=%3DWFP"]:
        links = re.findall(r'<td class="number"><a href="([^"]+)">([^<]+)<', client.page(path))
        assert links, path
        for address, figure in links:
            if figure != "0":
                behind = client.page(html.unescape(address))
                assert "/movements" not in address or "=value" in address or f'id="total">{figure}<' in behind
    assert "ends before it begins" in client.page("/reporting/stock?since=2027-01-02&until=2027-01-01", 400)


def test_files_have_names_hashtags_and_no_formulas(relief, client):
    two_days(relief)
    headings, hashtags, rice, _ = csv.reader(io.StringIO(client.page("/reporting/4w.csv").lstrip("\ufeff")))
    assert len(set(hashtags)) == len(headings)
    tagged = dict(zip(hashtags, rice, strict=True))
    assert [tagged[tag] for tag in ("#adm2+name", "#item+name", "#org+funder", "#reached+ind")] == [
        "North",
        "Rice",
        "'=WFP",
        "170",
    ]
    book = openpyxl.load_workbook(io.BytesIO(client.http.get("/reporting/donors.xlsx?donor=%3DWFP").data))
    assert book.sheetnames == ["Donors", "Pipeline", "4W", "Losses", "About"]
    assert (book["Donors"]["A2"].value, book["Donors"]["A2"].data_type) == ("=WFP", "s")
    assert all(client.http.get(f"/reporting/{kind}.xlsx").status_code == 200 for kind in REPORTS)


def test_the_command_includes_its_last_day_and_names_bad_input(relief):
    first = two_days(relief)

    def run(*arguments):
        return CliRunner().invoke(main, ["report", "--data", str(relief.store.data), *map(str, arguments)])

    assert set(kinds.REPORTS) == set(REPORTS)
    for until, closing in ((first, "185"), (f"{first}T23:53:30", "195")):
        rows = csv.DictReader(io.StringIO(run("stock", "--since", first, "--until", until).stdout))
        assert [row["closing"] for row in rows if row["item"] == "rice"] == [closing]
    for arguments, cause in [
        (["stock", "--since", "soon"], "not a clear date"),
        (["stock", "--since", first, "--until", first - timedelta(1)], "ends before it begins"),
        (["losses", "--donor", "Nobody"], "no donor “Nobody”"),
        (["stock", "--donor", "=WFP"], "cannot be narrowed"),
    ]:
        failed = run(*arguments)
        assert (failed.exit_code != 0, cause in failed.stderr, failed.stdout) == (True, True, "")


@pytest.mark.parametrize(
    "names",
    [
        ("Drinking water", "Rice", "ORS sachets", "Tarpaulins", "Soap", "Water pump"),
        ("Eau", "Arroz", "Médicaments", "Bâche", "Jabón", "Corde"),
    ],
)
def test_life_saving_items_come_first(names):
    assert [life_saving_rank(name) for name in names] == list(range(6))
    assert life_saving_rank("Plumpy", "Nutrition") == 1


def test_the_situation_report_gives_each_item_in_its_own_unit(relief, client):
    for number in range(20):
        client.act("/items/save", name=f"Aardvark {number}")
        relief.type("receive", 100_000, f"Aardvark {number}")
    client.act("/items/save", id="water", name="Water", unit="L")
    relief.type("receive", 14_000, "water")
    relief.type("receive", 7000, damaged=8)
    relief.deliver(water=13_960, rice=6942)
    page = words(client.page("/situation"))
    assert "Short Lost Water L 13,960 0 0 40 0 0 0 Rice sack 6,942 0 0 58 0 0 8 Aardvark" in page
    assert "Items not listed here 7" in page
    assert "Units" not in page


def test_a_donors_value_is_the_sum_of_what_is_valued_and_says_what_is_not(relief, client):
    relief.type("receive", 100, pledge=relief.pledge("WFP", 100, value=200, currency="USD"))
    relief.type("receive", 10, pledge=relief.pledge("WFP", 10, value=30, currency="EUR"))
    relief.type("receive", 40, pledge=relief.pledge("WFP", 40))
    assert relief.table("donors", "received", "value", "currency", "unvalued", "not_in_value") == [
        (150, 200, "USD", 40, "30.00 EUR; 40 sack with no value")
    ]
    assert "30.00 EUR + 200.00 USD" in client.page("/donor?id=WFP")
