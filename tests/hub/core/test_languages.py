import re
import shutil
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest
from babel.messages import pofile

from hub.app.translations import is_translated, refresh, source_texts
from hub.core.language import LOCALES, N_, languages, ngettext, speaking
from hub.core.phrases import phrase, sentences, translated
from hub.core.words import duration
from hub.incident.responders.roster import SaveResponder, save_responder
from hub.incident.roads.map_words import MAP_WORDS
from hub.incident.roads.markers import closures_layer
from hub.incident.settings import clock_time
from hub.response.tasks.manual import AssignTask, assign_task
from hub.response.tasks.outcomes import CloseTask, cancel_task, finish_task
from hub.response.tasks.submission import SubmitTask, submit_task
from tests.support.depot import Depot
from tests.support.rescue import Operation
from tests.support.supplies import do

SPANISH = {"Aidline-Language": "es"}


@pytest.fixture(scope="module")
def texts():
    return source_texts()


@pytest.fixture(scope="module", params=languages()[1:])
def catalog(request):
    with (LOCALES / f"{request.param}.po").open("rb") as file:
        return pofile.read_po(file, abort_invalid=True)


def forms(text):
    return [text] if isinstance(text, str) else list(text)


def test_a_language_holds_each_text_of_the_source_and_no_other(texts, catalog):
    assert {one.id for one in catalog} == {one.id for one in texts}, "Run `make translations`."
    assert not catalog.obsolete
    assert [one.id for one in catalog if one.id and not is_translated(one)] == []


def test_translations_keep_the_placeholders_and_plural_forms(catalog):
    def placeholders(text):
        return set(re.findall(r"%(?:\(\w+\))?.?", text))

    for message in filter(lambda one: one.id, catalog):
        assert len(forms(message.string)) == (catalog.num_plurals if message.pluralizable else 1), message.id
        for text in forms(message.string):
            assert placeholders(text) == placeholders(forms(message.id)[-1]), message.id
            # Templates do not escape translations, and put some in attributes.
            assert not set(text) & set('<>&"'), message.id


def test_refreshing_changes_nothing_more_and_can_start_a_language(texts, tmp_path):
    french = shutil.copy(LOCALES / "fr.po", tmp_path / "fr.po")
    refresh(french, texts)
    assert french.read_text() == (LOCALES / "fr.po").read_text()
    assert refresh(tmp_path / "uk.po", texts) == len(texts)
    started = (tmp_path / "uk.po").read_text()
    assert "nplurals=3" in started
    assert not re.search("EMAIL@|FULL NAME|-Date:", started)


def test_plurals_dates_and_spans_follow_the_language():
    def tags(count):
        return ngettext("%(num)s tag", "%(num)s tags", count)

    def shown():
        at = datetime(2027, 8, 3, 14, 5, tzinfo=UTC).timestamp()
        return tags(0), tags(1), tags(2), clock_time(at, at + 86_400, ZoneInfo("UTC")), duration(3 * 86_400)

    with speaking("fr"):
        assert shown() == ("0 étiquette", "1 étiquette", "2 étiquettes", "3 août 14:05", "3 jours")
    with speaking("es"):
        assert shown() == ("0 etiquetas", "1 etiqueta", "2 etiquetas", "3 ago 14:05", "3 días")


def test_the_key_to_the_phones_map_is_translated(sqlite_store):
    with sqlite_store.read() as tx:
        layer = closures_layer(tx)
    assert {layer.title, *(look.label for look in layer.looks.values())} <= set(MAP_WORDS)


def test_a_warehouse_worker_gets_the_menu_answers_and_refusals_in_their_language(sqlite_store, client_as):
    Depot(sqlite_store)
    worker = client_as("warehouse", warehouses=["W1"])
    page = worker.page("/scan?lang=es")
    assert all(f">{label}<" in page for label in ("Suministros", "Existencias", "Escanear"))

    def book(expect=200, **changes):
        sent = {"warehouse": "W1", "mode": "receive", "item": "rice", "quantity": 1250} | changes
        return worker.act("/stock/book", expect, SPANISH, **sent)

    assert book()["message"] == "Entrada: 1\u202f250 × Rice."
    assert book(403, warehouse="W2")["error"] == "«W2» no es uno de sus almacenes."
    assert book(400, quantity=-1)["error"] == "El campo «cantidad» debe ser al menos 0."


def test_a_civilian_without_scripts_is_refused_in_their_language(client, client_as):
    client.act("/reports/switch", open=True)
    browser = {"Accept": "text/html", "Accept-Language": "fr-HT,en;q=0.5"}
    answer = client_as().http.post("/api/v1/report", data={"kind": "other", "address": " "}, headers=browser)
    assert answer.status_code == 400
    assert "Indiquez le lieu." in answer.text


def test_notices_caused_in_english_reach_a_phone_in_its_language(sqlite_store, client_as):
    def give(name):
        task = do(sqlite_store, submit_task, SubmitTask(name=name, lat=21.2, lon=72.8)).id
        do(sqlite_store, assign_task, AssignTask(task=task, responders=["A"]))
        return task

    do(sqlite_store, save_responder, SaveResponder(id="A", name="Ana", lat=21.2, lon=72.8, on_duty=True))
    do(sqlite_store, cancel_task, CloseTask(task=give("St. Mary"), note="False alarm."))
    do(sqlite_store, finish_task, CloseTask(task=give("Wound")))
    do(sqlite_store, save_responder, SaveResponder(id="B", name="Dr. Bo", lat=21.3, lon=72.8, on_duty=True))
    do(sqlite_store, assign_task, AssignTask(task=give("Fever"), responders=["B"]))
    depot = Depot(sqlite_store)
    depot.type("receive", 5)
    depot.vehicle(driver="A")
    depot.report(depot.send(rice=5)[0], "cancel")
    op = Operation(sqlite_store)
    op.team("Alpha", members=["A"])
    op.send("Alpha", op.worksite(4, 3, name="Mill"))
    op.send("Alpha", op.worksite(4, 3, name="School"))

    phone = client_as(responder="A")
    told = phone.http.get("/api/v1/phone", headers=SPANISH).json["you"]["notices"]
    assert [one["text"] for one in reversed(told)] == [
        "La tarea «St. Mary» está cancelada. False alarm.",
        "La tarea «Wound» está terminada.",
        "La tarea «Fever» pasó a Dr. Bo.",
        "El envío 1 a Camp 1 está cancelado.",
        "Alpha ya no tiene el sitio Mill. Equipo reasignado a School.",
    ]
    assert phone.ask("/phone")["you"]["notices"][-1]["text"] == "St. Mary is cancelled. False alarm."


def test_the_audit_log_keeps_the_fields_and_the_english_of_what_was_done_in_spanish(sqlite_store, client, client_as):
    do(sqlite_store, save_responder, SaveResponder(id="A", name="Ana"))
    answer = client_as(responder="A").act("/phone/duty", 200, SPANISH, on_duty=True)["message"]
    client.act("/phones/push", webhook="http://127.0.0.1:9/s3cret")
    pushed, duty = client.ask("/audit")["rows"]
    assert (duty["action"], duty["parameters"]) == ("phone/duty", {"on_duty": True})
    assert duty["message"] == client_as(responder="A").act("/phone/duty", on_duty=True)["message"] != answer
    assert "s3cret" not in str(pushed)


@pytest.mark.parametrize("typed", ["", "Boats come at 14:00.", "100% %(name)s", "x is " * 400])
def test_what_a_person_typed_is_left_alone(typed):
    told = sentences(phrase(N_("%(task)s is done."), task="Mill is cancelled. 5%"), typed)
    done = "La tarea «Mill is cancelled. 5%» está terminada."
    with speaking("es"):
        assert translated(told.key, told.parameters) == " ".join(filter(None, (done, typed)))
