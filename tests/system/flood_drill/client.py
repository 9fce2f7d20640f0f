"""One person's connection to the hub."""

import csv
import io
import json
import re
from http.cookiejar import CookieJar
from urllib.error import HTTPError
from urllib.parse import urlencode, urlsplit
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener

from werkzeug.datastructures import FileStorage
from werkzeug.test import encode_multipart


class RefusedError(AssertionError):
    pass


class Client:
    def __init__(self, address, clock, headers=None):
        self.address, self.clock, self.headers = address, clock, headers or {}
        self._opener = build_opener(ProxyHandler({}), HTTPCookieProcessor(CookieJar()))

    def open(self, link):
        """Follows a link or a QR code, as a browser does."""
        page = self.page(urlsplit(link).path)
        if token := re.search(r'name="csrf-token" content="([^"]+)"', page):
            self.headers["X-CSRFToken"] = token[1]

    def page(self, path, **query):
        return self._send(f"{path}?{urlencode({key: value for key, value in query.items() if value is not None})}")

    def ask(self, path, **query):
        return json.loads(self.page(f"/api/v1{path}", **query))

    def rows(self, path, **query):
        found = self.ask(path, per_page=500, **query)
        assert not found["more"] and found["pages"] <= 1
        return found["rows"]

    def table(self, path, **query):
        return list(csv.DictReader(io.StringIO(self.page(path, **query))))

    def act(self, path, headers=None, **fields):
        self.clock.advance_to(0)
        kind = {"Content-Type": "application/json"}
        return json.loads(
            self._send(f"/api/v1{path}", json.dumps(fields, default=str).encode(), kind | (headers or {}))
        )

    def import_sheet(self, kind, content):
        boundary, form = encode_multipart({"kind": kind, "file": FileStorage(io.BytesIO(content), f"{kind}.csv")})
        sent = self._send("/api/v1/files/upload", form, {"Content-Type": f'multipart/form-data; boundary="{boundary}"'})
        return self.act("/files/import", kind=kind, upload=json.loads(sent)["upload"])["message"]

    def _send(self, path, body=None, headers=None):
        request = Request(self.address + path, body, self.headers | (headers or {}))
        try:
            with self._opener.open(request, timeout=300) as answer:
                return answer.read().decode("utf-8-sig")
        except HTTPError as refusal:
            raise RefusedError(f"{refusal.code} {path}: {refusal.read().decode()[:1000]}") from None
