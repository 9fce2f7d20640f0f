"""A late scan replays only what it can affect, and gives the books that a replay of everything would."""

from sqlalchemy import select

from hub.store.tables.journal import scans
from hub.supply.journal.recalculation import Since
from hub.supply.journal.replay import Replay
from hub.supply.shipments.reconciliation import rework
from hub.supply.shipments.states import Event


def outcomes(depot):
    return depot.ask(
        lambda tx: [tuple(row) for row in tx.rows(select(*scans.c["tag", "outcome"]).order_by(scans.c.at))]
    )


def test_it_replays_the_later_scans_of_its_own_tag_alone(either_depot, clock, monkeypatch):
    depot, replayed, apply = either_depot, [], Replay.apply
    depot.name("A", "B", "C")
    early = clock.now
    depot.gateway("receive", "B", "A", "C")
    monkeypatch.setattr(Replay, "apply", lambda self, scan: replayed.append(scan.tag) or apply(self, scan))
    depot.gateway("receive", "A", at=early)
    assert replayed == ["A", "A"]
    assert outcomes(depot) == [("A", "booked"), ("B", "booked"), ("A", "already_here"), ("C", "booked")]
    assert depot.stock() == 3


def test_its_tags_later_scan_still_finds_the_shipment_that_other_scans_had_filled(either_depot, clock):
    depot = either_depot
    depot.name("A", "B")
    depot.gateway("receive", "A", "B")
    [number] = depot.send(rice=1)
    early = clock.now + 1
    depot.gateway("issue", "B", "A")
    depot.gateway("receive", "A", at=early)
    assert outcomes(depot)[2:] == [("A", "already_here"), ("B", "loaded"), ("A", "booked")]
    assert depot.line(number).loaded == 1


def test_a_late_load_takes_the_place_of_another_tags(either_depot, clock):
    depot = either_depot
    depot.name("A", "B")
    depot.gateway("receive", "A", "B")
    [number] = depot.send(rice=1)
    early = clock.now + 1
    depot.gateway("issue", "B")
    depot.gateway("issue", "A", at=early)
    assert outcomes(depot)[2:] == [("A", "loaded"), ("B", "booked")]
    assert (depot.line(number).loaded, depot.stock()) == (1, 0)


def test_a_replay_takes_no_return_off_a_cancelled_shipment_that_only_left_later(depot, clock):
    depot.name("A", item="pump")
    depot.name(carton := "(01)09506000134352", quantity=2)
    depot.gateway("receive", "A", carton, carton)
    [number] = depot.send(pump=1, rice=4)
    early = clock.now + 1
    depot.gateway("issue", "A")
    depot.report(number, Event.CANCEL)
    depot.gateway("return", carton)
    depot.report(number, Event.DELIVER)
    assert depot.line(number).received == 4
    depot.do(rework, Since([("rice", early)]))
    assert (depot.line(number).received, depot.stock()) == (4, 2)
