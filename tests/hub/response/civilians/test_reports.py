import pytest

from hub.response.civilians.inbox import inbox
from hub.response.civilians.submission import NewReport, Switch, report_from_public, switch_public_reports

WELL = {"kind": "supplies", "address": "Old well", "text": "<script>water</script>", "contact": "+91 5550 123456"}


@pytest.fixture
def civilian(client, client_as):
    client.act("/reports/switch", open=True)
    return client_as()


def test_reports_from_the_public_are_off_at_first(client_as):
    client_as().page("/report", expect=403)
    client_as().act("/report", expect=403, **WELL)


def test_a_civilian_follows_only_their_own_report_to_its_answer(client, civilian):
    mine = civilian.act("/report", **WELL)["go"]
    other = civilian.act("/report", kind="supplies", address="the old WELL", text="Not yours")["go"]
    page = civilian.page(mine)
    assert "has not answered yet" in page
    assert "&lt;script&gt;water" in page
    assert "Not yours" not in page
    civilian.page(mine[:-1], expect=404)

    [group] = client.ask("/reports")
    read = [report["id"] for report in group["reports"]]
    assert "a like address" in client.page(f"/reports/group?report={read[0]}")
    need = {"place": "Old well", "item": "Water", "quantity": 40, "lat": 21.2, "lon": 72.8}
    client.act("/reports/need", reports=read, need=need, reply="A truck comes at noon")
    assert all("A truck comes at noon" in civilian.page(link) for link in (mine, other))

    assert "handled already" in client.act("/reports/need", expect=409, reports=read, need=need)["error"]
    assert [row.split(",")[2] for row in client.page("/files/export/needs.csv").splitlines()[1:]] == ["40"]


def test_one_sender_is_rate_limited_but_a_refused_form_does_not_count(client, civilian):
    for _ in range(6):
        assert civilian.act("/report", expect=400, kind="other")["error"] == "Say where it is."
    for number in range(5):
        civilian.act("/report", kind="other", address=f"House {number}")
    civilian.act("/report", expect=429, kind="other", address="House 6")
    assert len(client.ask("/reports")) == 5


def test_the_form_works_without_scripts_and_a_second_sending_makes_no_second_report(client, civilian):
    sent = [
        civilian.http.post("/api/v1/report", data=WELL | {"_key": "k"}, headers={"Accept": "text/html"}) for _ in "12"
    ]
    assert sent[0].status_code == 303
    assert sent[0].location == sent[1].location
    assert len(client.ask("/reports")[0]["reports"]) == 1


@pytest.mark.parametrize(
    ("second", "why"),
    [
        ({"lat": 21.2005, "lon": 72.8}, "56 m away"),
        ({"address": "rue de l'Ecole, 12"}, "a like address"),
        ({"address": "Elsewhere", "contact": "Me, 05550123456"}, "the same phone number"),
        ({"address": "14 rue de l'École"}, None),
        ({"address": "12 rue de l'École", "lat": 21.3, "lon": 72.8}, None),
        ({"address": "12 rue de l'École", "kind": "danger"}, None),
    ],
)
def test_likely_duplicates_are_grouped(store, second, why):
    with store.write() as tx:
        switch_public_reports(tx, Switch(open=True))
        first = NewReport(kind="trapped", address="12 Rue de l'École", lat=21.2, lon=72.8, contact="+91 5550 123456")
        report_from_public(tx, first)
        report_from_public(tx, NewReport(**{"kind": "trapped"} | second))
        assert [[one.likeness for one in group.reports] for group in inbox(tx)] == (
            [["", why]] if why else [[""], [""]]
        )


def test_reports_wrongly_grouped_are_separated_and_become_a_task_and_a_worksite(client, civilian):
    for _ in range(2):
        civilian.act("/report", kind="trapped", address="Mill", lat=21.2, lon=72.8)
    client.act("/reports/separate", report=1)
    assert [group["id"] for group in client.ask("/reports")] == [1, 2]
    client.act("/reports/task", reports=[1], task={"name": "Look at the mill", "lat": 21.2, "lon": 72.8})
    client.act(
        "/reports/worksite", reports=[2], worksite={"name": "Mill", "lat": 21.2, "lon": 72.8, "possible": 3, "hours": 2}
    )
    assert client.ask("/reports") == []
    assert {hit["kind"] for hit in client.ask("/search", q="mill")} == {"Task", "Worksite"}


def test_whoever_goes_reads_every_report_and_the_senders_hear_if_nobody_comes(client, client_as, civilian):
    hurt = {"kind": "medical", "address": "Old well", "people": 1}
    link = civilian.act("/report", **hurt, text="Broken leg", contact="Ana 555 0101")["go"]
    civilian.act("/report", **hurt, text="Child not breathing", contact="Ben 555 0202")
    [group] = client.ask("/reports")
    assert (group["text"], group["people"], group["people_in_all"]) == ("Broken leg / Child not breathing", 1, 2)
    phone = client_as(responder="Medic")
    phone.act("/phone/duty", on_duty=True)
    client.act("/reports/task", reports=[1, 2], task={"name": "Hurt", "lat": 21.2, "lon": 72.8}, reply="A medic comes")
    [card] = phone.ask("/phone")["assignments"]
    assert card["details"][-2:] == [
        "“Broken leg” · 1 person · Old well · Ana 555 0101",
        "“Child not breathing” · 1 person · Old well · Ben 555 0202",
    ]
    assert "Ben 555 0202" in client.page("/task?id=task-1")
    assert all(words in civilian.page(link) for words in ("arranging help", "A medic comes"))
    client.act("/tasks/cancel", task="task-1")
    assert "No help is on its way" in civilian.page(link)
    assert "A medic comes" not in civilian.page(link)


def test_the_sender_hears_when_a_rescue_team_comes_and_when_it_is_called_away(client, civilian):
    link = civilian.act("/report", kind="trapped", address="School")["go"]
    client.act("/reports/worksite", reports=[1], worksite={"lat": 21.2, "lon": 72.8, "possible": 3, "hours": 2})
    client.act("/rescue/teams/save", id="T", name="Alpha", lat=21.2, lon=72.8)
    sent = client.act("/rescue/teams/send", team="T", worksite="W-1")["id"]
    client.act("/rescue/assignments/step", assignment=sent, step="accepted")
    assert "on the way" in civilian.page(link)
    client.act("/rescue/teams/recall", team="T")
    assert "arranging help" in civilian.page(link)


def test_the_sender_is_not_told_done_while_people_are_unaccounted_for(client, civilian):
    link = civilian.act("/report", kind="trapped", address="School")["go"]
    client.act("/reports/worksite", reports=[1], worksite={"lat": 21.2, "lon": 72.8, "confirmed": 3, "hours": 2})
    client.act("/rescue/teams/save", id="T", name="Alpha", lat=21.2, lon=72.8)
    sent = client.act("/rescue/teams/send", team="T", worksite="W-1")["id"]
    client.act("/rescue/assignments/report", assignment=sent, rescued=1, finished=True)
    page = civilian.page(link)
    assert ("not everyone is accounted for" in page, "this is done" in page) == (True, False)
    client.act("/rescue/assignments/report", assignment=sent, rescued=2)
    assert "this is done" in civilian.page(link)
