"""A hub past one machine: PostgreSQL, Mosquitto, and two each of ingest and the planner."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

from edge.events import Fix, Mode, Scan
from hardware.clock import SystemClock
from hub.store.tables.needs import needs
from hub.store.tables.sites import places
from hub.supply.allocation.stored import live_plan
from tests.support.hub_part import HubPart
from tests.support.ingest import Depot, sending
from tests.support.mosquitto import Mosquitto
from tests.support.programs import eventually

ACTIVE = "This is the active planner"
TAGS = 5000


def test_killing_an_ingest_worker_and_the_active_planner_mid_stream_loses_and_doubles_nothing(postgres_store, tmp_path):
    postgres_store.clock = time.time
    depot = Depot(postgres_store)
    tags = depot.name_tags(TAGS)
    with depot.store.write() as tx:
        tx.add(places, id="P1", name="School", lat=21.2, lon=72.8)
        tx.add(needs, place="P1", item="water", quantity=TAGS, since=tx.now)

    def planned():
        with depot.store.read() as tx:
            return (live := live_plan(tx)) and sum(line.quantity for line in live.plan.lines)

    with ExitStack() as stack:
        broker = stack.enter_context(Mosquitto(tmp_path))
        shared = ("--database", depot.store.url, "--broker", broker.url, "--coap-port", 0)
        workers = [stack.enter_context(HubPart("ingest", tmp_path / f"ingest{n}", *shared)) for n in range(2)]
        planners = [stack.enter_context(HubPart("planner", tmp_path / f"planner{n}", *shared)) for n in range(2)]
        door, cab = (
            stack.enter_context(sending(tmp_path / at[-2:], config, SystemClock()))[0]
            for at in ("warehouse:W1", "vehicle:V1")
            for config in [depot.config(depot.add(at), urls=[broker.url], timeout_s=1, heartbeat_s=1)]
        )
        enough, began = threading.Event(), time.time() - TAGS

        def stream():
            for count, tag in enumerate(tags, start=1):
                door.append(Scan(tag, Mode.RECEIVE))
                cab.append(Fix(21 + count / 1e6, 72.8, began + count))
                if enough.wait(0.04):
                    return count
            raise AssertionError("the stream ended before the kills did")

        def flows():
            so_far = depot.stock()
            eventually(lambda: depot.stock() >= so_far + 20)

        streaming = stack.enter_context(ThreadPoolExecutor()).submit(stream)
        stack.callback(enough.set)
        flows()
        eventually(planned)
        [active] = [planner for planner in planners if planner.said(ACTIVE)]
        planners.remove(active)
        workers[0].kill()
        active.kill()
        flows()
        eventually(lambda: planners[0].said(ACTIVE))
        workers[0].start()
        workers[1].kill()
        flows()
        enough.set()
        sent = streaming.result()

        eventually(lambda: not any(door.backlog() + cab.backlog()))
        assert [movement.tag for movement in depot.movements()] == tags[:sent]
        assert [round(fix.lat * 1e6) - 21_000_000 for fix in depot.track()] == list(range(1, sent + 1))
        eventually(lambda: planned() == sent)
        assert not depot.refusals(), "a batch that both workers took would count as replayed"
