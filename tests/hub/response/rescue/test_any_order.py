"""Whatever is done in whatever order, the hub answers or refuses in words, and its books add up."""

import random
from collections import Counter

from hub.response.rescue.proposals import replan


def some_action(rng, board, assignments):
    team, site = f"T{rng.randint(1, 3)}", f"W-{rng.randint(1, len(board['worksites']) + 1)}"
    own = {"assignment": rng.randint(max(len(assignments) - 3, 1), len(assignments) + 1)}
    spot = {"lat": rng.uniform(21.1, 21.2), "lon": rng.uniform(72.8, 72.9)}
    found = spot | {"confirmed": rng.choice([0, 2, 60]), "hours": rng.choice([1e-9, 3, 1000])}
    found["survival_percent"] = rng.choice([None, 0, 100])
    proposed = [{"team": line["id"], "worksite": line["proposed"]["id"]} for line in board["teams"] if line["proposed"]]
    return rng.choice(
        [
            ("worksites/triage", found),
            ("worksites/revise", found | {"worksite": site}),
            ("worksites/state", {"worksite": site, "state": rng.choice(["open", "open", "on_hold", "finished"])}),
            ("teams/save", spot | {"id": team, "name": team, "shift_start": rng.choice([None, "06:00", "18:00"])}),
            ("teams/send", {"team": team, "worksite": site, "take_over": True}),
            (rng.choice(["teams/recall", "teams/stand-down", "teams/arrived", "proposals/refuse"]), {"team": team}),
            ("assignments/step", own | {"step": rng.choice(["accepted", "arrived", "digging"])}),
            ("assignments/report", own | {"rescued": 2, "hours_left": 1, "finished": rng.random() < 0.3}),
            ("assignments/decline", own),
            *[("proposals/confirm", pair) for pair in proposed],
        ]
    )


def test_any_order_of_actions(client, sqlite_store, clock):
    rng, answers, rescued = random.Random(0), Counter(), 0
    client.act("/rescue/settings", policy="heals")
    for turn in range(120):
        board, assignments = client.ask("/rescue"), client.ask("/rescue/history")["assignments"]
        reports = client.ask("/rescue/history")["reports"]
        assert board["rescued"] == rescued - sum(report["rescued"] for report in reports if report["struck_out"])
        assert 0 <= board["expected"] <= board["alive"] + 1e-9
        assert all(
            one["worked_min"] <= (one["ended_at"] - one["sent_at"]) / 60 for one in assignments if one["ended_at"]
        )
        assert all(line["worksite"]["state"] == "open" for line in board["teams"] if line["worksite"])
        action, body = some_action(rng, board, assignments)
        waited = {"Aidline-Waited-S": rng.choice([0, 0, 9000])}
        status = client.http.post(f"/api/v1/rescue/{action}", json=body, headers=waited).status_code
        answers[status] += 1
        rescued += body.get("rescued", 0) if status == 200 else 0
        clock.advance(rng.choice([0, 60, 7200]))
        if turn % 2:
            replan(sqlite_store)
        if turn % 20 == 19:
            client.page("/rescue")
    assert set(answers) == {200, 404, 409}
    assert rescued > 0
