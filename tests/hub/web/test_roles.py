"""Every route with every role and with none. The rules are written here, apart from the routes' own declarations."""

import re

import pytest

from hub.supply.sites.edits import SaveWarehouse, add_warehouse

PUBLIC = r"""/(healthz|sign-in|welcome/.*|enter/.*|join/.*|phone|phone-worker\.js|trust|aidline-hub\.crt|report(/.*)?
    |static/.*|vendor/.*|enrol|track|owntracks|map/words|api/v1/(openapi\.json|sign-in|welcome|report|phone/join
    |demo/enter))"""
EVERY_USER = r"/(|api/v1/changes|map/.+|api/v1/map/.+)"
OWN_ACCOUNT = r"/(account|api/v1/(password|sign-out))"
ADMINISTRATORS = (
    r"/(users|backup|api/v1/(users.*|tokens/.*|credentials|incident/set|phones/push|backups/.*|restore/.*))"
)
PHONES_ALONE = r"/api/v1/(phone(/(?!join).*)?|reports/send)"
PHONES_TOO = (
    r"/api/v1/(notices/dismiss|tasks/step|tours/report|shipments/(report|decline)|rescue/.*"
    r"|closures/report|distributions/record)"
)
WAREHOUSE_STAFF = (
    r"/(api/v1/)?(scan|stock|ledger|movements|inbox|labels|items?|tags?|shipments?|waybill|tour"
    r"|pledges|receipts?|earmarks|kits|losses|discrepancies|devices|files)\b.*"
)


def allowed(role, method, path):
    """True, False, or None where a role may have some routes and not others."""

    def among(pattern):
        return re.fullmatch(pattern, path, re.VERBOSE) is not None

    if among(PUBLIC):
        return True
    if role is None:
        return False
    if among(EVERY_USER):
        return True if path == "/" else None
    if role == "responder":
        return True if among(PHONES_ALONE) else None if among(PHONES_TOO) else False
    if among(PHONES_ALONE):
        return False
    if among(OWN_ACCOUNT) or role == "administrator":
        return None if among(PHONES_TOO) else True
    if among(ADMINISTRATORS):
        return False
    if role == "warehouse":
        return None if among(WAREHOUSE_STAFF) else False
    return False if role == "viewer" and method == "POST" else None


@pytest.mark.parametrize("role", [None, "responder", "warehouse", "viewer", "coordinator", "administrator"])
def test_every_route(app, client_as, sqlite_store, role):
    with sqlite_store.write() as tx:
        add_warehouse(tx, SaveWarehouse(id="W", name="W"))
    client = client_as(responder="R") if role == "responder" else client_as(role, warehouses=["W"])
    wrong, walked = [], 0
    for rule in app.url_map.iter_rules():
        path = re.sub(r"<any\((\w+).*?>", r"\1", rule.rule)
        path = re.sub(r"<.*?>", "1", path)
        for method in rule.methods & {"GET", "POST"}:
            answer = client.http.open(path, method=method, headers={"Accept": "application/json"})
            walked += 1
            refused = b"Sign in first" in answer.data or b"Your role does not allow this" in answer.data
            if answer.status_code >= 500 or allowed(role, method, path) is refused:
                wrong.append(f"{method} {path}: {answer.status_code}")
            assert "default-src 'none'" in answer.headers["Content-Security-Policy"]
            assert "unsafe" not in answer.headers["Content-Security-Policy"]
    assert not wrong, "\n".join(wrong)
    assert walked > 150
