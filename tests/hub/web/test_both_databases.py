"""One well-filled hub gives the same pages and the same JSON, in the same order, from SQLite and from PostgreSQL."""

import difflib
import html
import re

from sqlalchemy import select, update

from hub.incident.access.credentials import Kind, issue
from hub.store import Store
from hub.store.tables import all_tables
from hub.store.transfer import copy_store
from hub.web.app import create_app
from tests.support.first_release import first_release
from tests.support.web import Client, user_of

# Archives, which hold the time of writing, counters, and routes that never read the store.
LEFT_OUT = re.compile(r"/(backup|metrics|static/|vendor/|api/v1/(openapi|changes)|.*\.xlsx)")
# Random tokens, and the count of changes, which the copy adds to.
VOLATILE = re.compile(r'(name="(_key|_csrf|csrf.token)" (value|content)|data-cursor)="[^"]*"')
AWKWARD_NAMES = ["école 10", "Ecole 9", "ÉCOLE_2", "100% “safe”"]


def signed_in(store, token):
    app = create_app(store)
    app.testing = True
    client = Client(app)
    client.http.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {token}"
    return client


def add_awkward_rows(client):
    """Names that collations disagree on, with every optional field left empty."""
    for name in AWKWARD_NAMES:
        place = client.act("/places/add", name=name)["id"]
        warehouse = client.act("/warehouses/add", name=name)["id"]
        client.act("/items/save", id=name, name=name)
        client.act("/needs/add", place=place, item=name, quantity=5)
        client.act("/stock/book", warehouse=warehouse, item=name, mode="receive", quantity=5)
        client.act("/routes/set", warehouse="W1", place=place, reachable=True)
        client.act("/vehicles/save", name=name)
        client.act("/responders/save", name=name)
        client.act("/users/add", name=name, role="viewer")
        client.act("/shift-log/write", text=name)
    client.act("/routes/set", warehouse="W2", place=place, reachable=True, minutes=30)


def rewrite_first_rows(store):
    """PostgreSQL moves an updated row to the end of its table, which shows a missing ORDER BY."""
    with store.write() as tx:
        for table in all_tables().sorted_tables:
            if (key := list(table.primary_key)) and (first := tx.row(select(*key).order_by(*key).limit(1))):
                same = [column == value for column, value in zip(key, first, strict=True)]
                tx.connection.execute(update(table).where(*same).values({key[0]: key[0]}))


def shown(client, url):
    answer = client.http.get(url)
    assert answer.status_code < 500, url
    text = VOLATILE.sub("", answer.data.decode(errors="replace"))
    text = text.replace("<dd>PostgreSQL</dd>", "<dd>SQLite</dd>")
    return [str(answer.status_code), *(text.split(",") if answer.is_json else text.splitlines())]


def kind_of(url):
    """Links that differ only in a record's id are of one kind. Each sort order is its own."""
    return re.sub(r"(?<!sort)=[^&]*|(?<=/devices/)[^/?]+", "", url)


def test_every_page_and_query(tmp_path, postgres_store, pytestconfig):
    sorts_too = pytestconfig.getoption("http_on_postgres")
    with Store(first_release(tmp_path)) as sqlite:
        with sqlite.read() as tx:
            now = max(tx.scalars(select(all_tables().tables["positions"].c.at))) + 60
        sqlite.clock = postgres_store.clock = lambda: now
        with sqlite.write() as tx:
            tx.execute(all_tables().tables["heartbeats"].delete())  # of processes that do not run here
            token = issue(tx, Kind.TOKEN, user=user_of(tx, "administrator"))
        one = signed_in(sqlite, token)
        add_awkward_rows(one)
        copy_store(sqlite, postgres_store)
        for store in (sqlite, postgres_store):
            rewrite_first_rows(store)
        other = signed_in(postgres_store, token)

        rules = one.http.application.url_map.iter_rules()
        waiting = [rule.rule for rule in rules if "GET" in rule.methods and not rule.arguments]
        waiting += [f"{path}?q=ecole" for path in ("/search", "/api/v1/search", "/api/v1/audit", "/api/v1/stock")]
        seen, differences = set(), []
        for url in waiting:
            if LEFT_OUT.match(url) or kind_of(url) in seen or ("sort=" in url and not sorts_too):
                continue
            seen.add(kind_of(url))
            expected, found = shown(one, url), shown(other, url)
            if found != expected:
                lines = difflib.unified_diff(expected, found, url, "on PostgreSQL", n=0, lineterm="")
                differences += [line[:200] for line in lines][:10]
            if "?" not in url:
                links = re.findall(r'href="([/?][^"#]*)', "\n".join(expected))
                waiting += [html.unescape(link if link[0] == "/" else url + link) for link in links]
    assert not differences, "\n".join(differences)
    assert len(seen) > 80
