"""The Files page and its API."""

import io

import pytest
from playwright.sync_api import expect

from hub.app.service.jobs import all_jobs
from hub.exchange.files.grid import MAX_BYTES
from hub.exchange.kinds import EXPORTS, SUFFIXES
from hub.exchange.uploads import KEPT_FOR_EACH_USER, KEPT_S
from tests.support.browser import check_page
from tests.support.files import Files
from tests.support.sheets import SAMPLES

UNCLEAR = "Article;Reste;Péremption\n<b>Riz</b>;1 200;01/02/2035\nBâche;80;\n".encode("cp1252")


def upload(client, kind, content, expect=200):
    form = {"kind": kind, "file": (io.BytesIO(content), "count.csv")}
    answer = client.http.post("/api/v1/files/upload", data=form)
    assert answer.status_code == expect, answer.text
    return {"upload": answer.json["upload"], "kind": kind} if expect == 200 else answer.json["error"]


def test_a_file_is_previewed_answered_and_imported_once(client, files):
    choices = upload(client, "stock", UNCLEAR) | {"warehouse": "North", "booking": "add"}
    assert [question["column"] for question in client.ask("/files/preview", **choices)["questions"]] == ["quantity"]
    assert "Nothing was imported" in client.act("/files/import", 400, **choices)["error"]
    choices["dates"] = "day-first"
    proposal = client.ask("/files/preview", **choices, **{"columns.quantity": "Reste"})
    assert proposal["state"] == "ready"
    assert proposal["summary"] == "Received <b>Riz</b> (1,200), Bâche (80) in 2 rows."
    assert files.stock() == {}
    client.act("/files/import", **choices, columns={"quantity": "Reste"})
    client.act("/files/import", 404, **choices, columns={"quantity": "Reste"})
    assert sum(files.stock().values()) == 1280
    assert "Bâche (80)" in client.page("/files")


def test_the_preview_of_each_table_shows_its_rows(client, files):
    files.fill()
    for path in SAMPLES.iterdir():
        choices = upload(client, path.stem, path.read_bytes())
        page = client.page(f"/files/preview?upload={choices['upload']}&kind={path.stem}")
        assert "Ready to import" in page
        assert page.count("no change") >= 3


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"%PDF-1.7", "this is a PDF"),
        (b"warehouse,item,quantity\n" + b"W,<i>,x\n" * 60, "60 problems"),
        (b"warehouse,item,quantity\n", "Nothing to import"),
    ],
)
def test_the_preview_of_a_bad_file_says_why_and_offers_no_import(client, content, words):
    page = client.page(f"/files/preview?kind=stock&upload={upload(client, 'stock', content)['upload']}")
    assert words in page
    assert "/files/import" not in page


def test_uploads_are_limited_in_size_number_and_age(client, client_as, sqlite_store, clock):
    assert "limit of 25 MB" in upload(client, "stock", b"x" * (MAX_BYTES + 1), 400)
    made = []
    for _ in range(KEPT_FOR_EACH_USER + 1):
        clock.advance(1)
        made.append(upload(client, "places", b"id\nP"))
    client.ask("/files/preview", 404, **made[0])
    client_as("coordinator").ask("/files/preview", 404, **made[1])
    client.ask("/files/preview", **made[1])
    for _ in range(KEPT_S // 3600 + 2):  # hour by hour, since a jump of the clock ages nothing
        all_jobs()["old_uploads"].run(sqlite_store)
        clock.advance(3600)
    client.ask("/files/preview", 404, **made[-1])


def test_warehouse_staff_import_and_export_only_their_own_stock(client_as, files):
    files.fill()
    staff = client_as("warehouse", warehouses=["W2"])
    upload(staff, "places", b"id\nP", 403)
    foreign = upload(staff, "stock", b"warehouse,item,quantity\nW2,rope,5\nW1,rope,5\nW9,rope,5")
    assert [problem["row"] for problem in staff.ask("/files/preview", **foreign)["problems"]] == [3, 4]
    staff.act("/files/import", 400, **foreign)
    staff.act("/files/import", **upload(staff, "stock", b"warehouse,item,quantity\nW2,rope,5"))
    for name in ("stock.csv", "movements.csv", "movements.json"):
        text = staff.page(f"/files/export/{name}")
        assert ("W2" in text, "W1" in text) == (True, False)
    staff.page("/files/export/responders.csv", 403)
    client_as("viewer").page("/files/export/incident.sqlite", 403)


def test_every_download_on_the_page_works(client, files):
    files.fill()
    page = client.page("/files")
    for name in (kind + SUFFIXES[format] for kind, formats in EXPORTS.items() for format in formats):
        assert f'"/files/export/{name}"' in page
        with client.http.get(f"/files/export/{name}?hxl=true&since=2025-01-14T09:00") as answer:
            assert (answer.status_code, answer.content_length) == (200, len(answer.data)), name
    assert len(client.page("/files/export/positions.csv?since=2025-01-14T09:00").splitlines()) == 2
    client.page("/files/export/stock.gpx", 404)


def test_a_user_imports_an_unclear_sheet_in_the_browser(site):
    page = site.open("/files?kind=stock")
    page.locator("[type=file]").set_input_files({"name": "a.csv", "mimeType": "", "buffer": UNCLEAR})
    page.get_by_role("button", name="Preview").click()
    page.get_by_label("Its name").fill("North")
    page.keyboard.press("Enter")
    expect(page.get_by_text("1 question first")).to_be_visible()
    page.wait_for_load_state()
    page.locator("[name='columns.quantity']").select_option("Reste")
    page.get_by_role("link", name="It is 1 February 2035").click()
    expect(page.get_by_role("cell", name="<b>Riz</b>").first).to_be_visible()
    check_page(page)
    page.get_by_role("button", name="Import stock").click()
    expect(page.get_by_role("region", name="Recent imports")).to_contain_text("Bâche (80)")
    assert Files(site.store).stock() == {("North", "<b>Riz</b>", "2035-02-01"): 1200, ("North", "Bâche", ""): 80}
    with page.expect_download() as saving:
        page.get_by_role("button", name="Stock as CSV").click()
    assert "North,Bâche,80" in saving.value.path().read_text(encoding="utf-8-sig")
