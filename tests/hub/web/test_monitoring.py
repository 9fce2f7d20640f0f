"""What programs and monitors read."""

from openapi_spec_validator import validate
from prometheus_client.parser import text_string_to_metric_families

from hub.store import heartbeats


def test_the_openapi_document_is_valid_and_describes_every_route(app, client):
    document = client.ask("/openapi.json")
    validate(document)
    routes = {rule.rule for rule in app.url_map.iter_rules() if rule.rule.startswith("/api/v1/")}
    described = {path.replace("{", "<").replace("}", ">") for path in document["paths"]}
    assert routes - described == {"/api/v1/openapi.json"}
    assert document["paths"]["/api/v1/devices/{id}"]["get"]["parameters"][0]["in"] == "path"
    assert [path for path, methods in document["paths"].items() for one in methods.values() if not one["summary"]] == []


def test_metrics_count_requests_by_route_and_never_by_secret(client):
    client.page("/join/a-secret", expect=404)
    text = client.page("/metrics")
    samples = [sample for family in text_string_to_metric_families(text) for sample in family.samples]
    counted = {s.labels["route"]: s.value for s in samples if s.name == "aidline_request_seconds_count"}
    assert counted == {"/join/<code>": 1}
    assert "a-secret" not in text


def test_a_silent_part_and_a_failing_job_reach_the_first_page(client, sqlite_store, clock):
    heartbeats.beat(sqlite_store, "ingest")
    assert client.ask("/alerts") == []
    clock.advance(120)
    heartbeats.beat(sqlite_store, "job plan", "No room.")
    assert [alert["title"] for alert in client.ask("/alerts")] == [
        "The hub's ingest has been silent for 2 min",
        "The job plan is failing",
    ]
