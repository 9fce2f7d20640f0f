"""All that field staff can open is marked for translation. A pseudo-language puts each marked text in brackets."""

import gettext
import io
import re
from datetime import timedelta
from html.parser import HTMLParser

import pytest

from hub.core import language
from hub.core.actor import Role
from hub.exchange.files.encodings import CODE_PAGES
from hub.incident.settings import today
from hub.response.civilians.submission import Switch, switch_public_reports
from hub.web.areas import AREAS

ROUTES = [route for area in AREAS for route in area.routes]
# What the test's users have typed, and what is the same in every language.
TYPED = "zz[a-z]*|rice|soap|water|pump|sack|kit|north|camp|driver|warehouse|administrator|hub|item|quantity|incident"
UNIVERSAL = "kg|km|min|utc|gps|sos|csv|excel|epcis|hex|decimal|epc|barcode|aidline|english|español|français"
UNTRANSLATED = re.compile(f"(?i){TYPED}|{UNIVERSAL}")
SHEETS = ("item,quantity\nrice,5\n", "item,quantity\nrice,zz\nsoap,\n", "item,zz\nrice,5\n")


class Bracketed(gettext.NullTranslations):
    def gettext(self, message):
        return f"⟦{message}⟧"

    def ngettext(self, one, many, count):
        return f"⟦{many}⟧"


@pytest.fixture(autouse=True)
def pseudo_french(monkeypatch):
    monkeypatch.setattr("babel.dates.format_date", lambda *_, **__: "⟦month⟧")
    monkeypatch.setattr(language, "_compiled", lambda code: Bracketed() if code == "fr" else gettext.NullTranslations())


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.texts, self.links, self._tag = [], [], None
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        self._tag = "code" if tag == "option" and given.get("value") in CODE_PAGES else tag
        self.texts += [given.get(name) or "" for name in ("aria-label", "placeholder", "alt", "data-confirm")]
        if tag == "a" and given.get("href", "").startswith("/"):
            self.links.append(given["href"].partition("#")[0])

    def handle_endtag(self, tag):
        self._tag = None

    def handle_data(self, text):
        if self._tag not in ("script", "code"):
            self.texts.append(text)


def unmarked(texts):
    text = "\n".join(texts)
    while (shorter := re.sub("⟦[^⟦⟧]*⟧", "", text)) != text:
        text = shorter
    words = r"(?<![\w-])[^\W\d_]{2,}(?![\w-])"
    lines = (line.strip() for line in text.splitlines())
    return [line for line in lines if not all(map(UNTRANSLATED.fullmatch, re.findall(words, line)))]


def in_french(client):
    client.http.environ_base |= {"HTTP_ACCEPT_LANGUAGE": "fr", "HTTP_AIDLINE_LANGUAGE": "fr"}
    return client


@pytest.fixture
def staff(relief, client, client_as):
    """Warehouse staff, in a warehouse where some of everything has happened."""
    day, staff = relief.ask(today), in_french(client_as("warehouse", warehouses=["W1"]))
    pledge = relief.pledge("Zzdonor", 500, district="North", due=day - timedelta(2))
    relief.type("receive", 200, pledge=pledge, damaged=2, lot="L1", expiry=day + timedelta(3))
    relief.type("receive", 100, item="soap")
    relief.name("04A1B2C3D4E5F1")
    relief.scan("receive", "04A1B2C3D4E5F1")
    relief.scan("receive", "04A1B2C3D4E5F2")
    relief.define("Zzkit", rice=1, soap=1)
    relief.vehicle(capacity_kg=9000, driver="Driver")
    relief.deliver(rice=5)
    relief.hand_out({"rice": 2})
    client.act("/needs/add", place="P1", item="rice", quantity=20)
    client.act("/tours/approve", proposal=client.act("/tours/plan")["proposal"])
    relief.do(switch_public_reports, Switch(open=True))
    client.act("/devices/add", name="Zzreader", at="warehouse:W1")
    return staff


def work(staff):
    """Yields the hub's answers."""
    here = {"warehouse": "W1"}
    for path, status, fields in [
        ("/kits/assemble", 200, here | {"kit": "Zzkit", "quantity": 3}),
        ("/kits/assemble", 409, here | {"kit": "Zzkit", "quantity": 3000}),
        ("/kits/take-apart", 200, here | {"kit": "Zzkit", "quantity": 1}),
        ("/kits/take-apart", 404, here | {"kit": "Zz", "quantity": 1}),
        ("/losses/record", 200, here | {"item": "soap", "quantity": 1, "reason": "stolen", "unit_value": 2}),
        ("/losses/record", 409, here | {"item": "soap", "quantity": 1000, "reason": "stolen"}),
        ("/losses/value", 200, {"item": "soap", "unit_value": 3}),
        ("/items/expiry", 200, {"item": "rice", "lot": "L1"}),
        ("/labels/make", 200, {"item": "rice", "count": 2}),
        ("/movements/reverse", 404, {"movement": 9999}),
        ("/stock/book", 200, here | {"item": "soap", "mode": "count", "quantity": 90}),
    ]:
        answer = staff.act(path, status, **fields)
        yield answer.get("message") or answer["error"]


def preview(staff, sheet):
    form = {"kind": "stock", "file": (io.BytesIO(sheet.encode()), "zz.zz")}
    return staff.http.post("/api/v1/files/upload", data=form).json["go"]


def test_every_page_of_warehouse_staff_is_marked(staff):
    found = {"answers": unmarked(work(staff))}
    pages = [route.path for route in ROUTES if route.kind == "page" and Role.WAREHOUSE in route.roles]
    waiting = [path for path in pages if "<" not in path]
    waiting += ["/shipments?show=all&item=rice", "/ledger?all=true", *(preview(staff, sheet) for sheet in SHEETS)]
    urls, opened = staff.http.application.url_map.bind(""), set()
    for url in waiting:
        path = url.partition("?")[0]
        if url in found or "." in path or re.search("sort=|lang=", url):
            continue
        answer = staff.http.get(url, follow_redirects=True)
        page = Page(answer.text)
        found[url] = unmarked(page.texts)
        waiting += page.links
        if answer.status_code == 200:
            opened.add(urls.match(path, return_rule=True)[0].rule)
    missed = {text: url for url, texts in found.items() for text in texts}
    assert not missed, "\n".join(f"{url}: {text}" for text, url in missed.items())
    # These need a secret. A new page must be reached by a link, or be added above.
    assert set(pages) - opened == {"/join/<code>", "/report/<secret>", "/welcome/<invitation>"}


def test_all_on_a_phone_and_each_refusal_of_an_empty_form_is_marked(staff, relief, client_as):
    [truck] = staff.ask("/shipments")["rows"][:1]
    phone = in_french(client_as(responder=truck["driver"]))
    texts = list(_shown(phone.ask("/phone")))
    assert any("Camp" in text for text in texts)
    for role, sender in ((Role.WAREHOUSE, staff), (Role.RESPONDER, phone), (Role.PUBLIC, in_french(client_as()))):
        for route in ROUTES:
            if route.kind == "action" and role in route.roles and not re.search("sign-out|demo", route.path):
                texts.append(sender.http.post(route.path, json={}).json.get("error", ""))
    assert not unmarked(texts)


def _shown(value, key=""):
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _shown(inner, name)
    elif isinstance(value, list):
        for inner in value:
            yield from _shown(inner, key)
    elif isinstance(value, str) and key in ("title", "label", "details", "help", "text", "status", "heading", "submit"):
        yield value


def test_the_same_page_stays_in_english_for_a_coordinator(client):
    assert "⟦" not in in_french(client).http.get("/stock", headers={"Aidline-Language": "en"}).text
