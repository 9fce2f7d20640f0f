"""The routes that devices call. Each brings its own credential, so none needs a session."""

from flask import Response, current_app, request

from gateway.wire import enrolment
from hub.core.actor import ANYONE
from hub.links.devices.refusals import Reason, Refused
from hub.links.devices.setup import OWNTRACKS_PATH, TRACK_PATH, enrol
from hub.links.ingest.admission import Admission
from hub.links.ingest.relayed import TRACCAR_PREFIX, is_traccar_server, store_relayed
from hub.links.ingest.tracker_formats import (
    Fields,
    Report,
    alarm_in,
    json_fields,
    read_forwarded,
    read_osmand,
    read_owntracks,
    read_traccar_json,
)
from hub.links.ingest.trackers import MAX_REPORT_BYTES, admit_tracker, store_report
from hub.store import Store
from hub.web.frame.area import Area

area = Area("device calls")


@area.route(enrolment.PATH, ANYONE, ["POST"], max_bytes=100, plain=True)
def enrol_gateway(store: Store) -> Response:
    lookup = request.get_data().decode("ascii", "replace")
    with store.read() as tx:
        return Response(enrol(tx, lookup), mimetype="application/octet-stream")


@area.route(TRACK_PATH, ANYONE, ["GET", "POST"], max_bytes=MAX_REPORT_BYTES, plain=True)
def traccar_or_osmand(store: Store) -> Response:
    document = json_fields(request.get_data())
    if document and isinstance(document.get("position"), dict):
        return _forwarded(store, document)
    fields = {**request.args.to_dict(), **(request.form.to_dict() if document is None else document)}
    if request.method == "GET" and (fields.keys() <= {"id"} or "buffer" in fields or fields.get("lat") == "{0}"):
        # A camera has opened a QR code in the browser. As the first contact, that would hide the settings.
        return Response(
            "This address is for the tracker app. Put it in the app's settings.", 400, mimetype="text/plain"
        )
    secret = fields.get("id") or fields.get("deviceid") or fields.get("device_id")
    try:
        device = admit_tracker(_admission(store), str(secret).strip())
    except Refused as refused:
        return _refusal(store, refused, 400 if document is None else 404)
    nested = isinstance(fields.get("location"), dict)
    report = read_traccar_json(fields) if nested else read_osmand(fields)
    store_report(store, device, _with_any_alarm(report), "traccar")
    return Response()


@area.route(OWNTRACKS_PATH, ANYONE, ["POST"], max_bytes=MAX_REPORT_BYTES, plain=True)
def owntracks(store: Store) -> Response:
    login = request.authorization
    try:
        device = admit_tracker(_admission(store), (login and login.get("password")) or "")
    except Refused as refused:
        response = _refusal(store, refused, 401)
        response.headers["WWW-Authenticate"] = 'Basic realm="Aidline"'
        return response
    if report := read_owntracks(request.get_data()):
        store_report(store, device, _with_any_alarm(report), "owntracks")
    return Response("[]", mimetype="application/json")


def _with_any_alarm(report: Report) -> Report:
    """The query or the form may name several alarms, and only the first of them is among the report's fields."""
    report.alarm = report.alarm or alarm_in({"alarm": request.values.getlist("alarm")})
    return report


def _forwarded(store: Store, document: Fields) -> Response:
    """From a Traccar server, which has a secret of its own, or knows a tracker by the secret of a tracker app."""
    id, name, report = read_forwarded(document)
    login = request.authorization
    with store.read() as tx:
        trusted = is_traccar_server(tx, (login and login.token) or "")
    if trusted:
        if id:  # or else there is nothing to try again
            with store.write() as tx:
                store_relayed(tx, TRACCAR_PREFIX + id, name, report)
        return Response()
    try:
        store_report(store, admit_tracker(_admission(store), id), report, "traccar server")
    except Refused as refused:
        return _refusal(store, refused, 401)
    return Response()


def _admission(store: Store) -> Admission:
    admission: Admission = current_app.extensions.setdefault("admission", Admission(store))
    return admission


def _refusal(store: Store, refused: Refused, status: int) -> Response:
    """Without words, so that a stranger learns nothing of which devices exist."""
    _admission(store).refusals.count(refused)
    return Response(status=429 if refused.reason is Reason.THROTTLED else status)
