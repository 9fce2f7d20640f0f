"""A hub at work in a district: 20 warehouses, 200 places, 10 items, 1,000 vehicles, 200 responders, and rescue."""

import random

from benchmarks.allocation_cases import DISTRICT, Size
from benchmarks.allocation_live import fill
from hub.incident.responders.roster import SaveResponder, save_responder
from hub.incident.responders.skills import ensure_skills
from hub.links.devices.register import AddDevice, Device, add_device, get_device
from hub.response.rescue.teams import SaveTeam, save_team
from hub.response.rescue.triage import Triage, triage_worksite
from hub.response.tasks.submission import SubmitTask, submit_task
from hub.store import Store
from hub.store.tables.vehicles import vehicles
from hub.supply.allocation.refresh import approve_current
from hub.supply.sites.records import list_places

VEHICLES, RESPONDERS, TASKS, WORKSITES, TEAMS = 1000, 200, 100, 50, 10
APPROVED_PLACES = 60


def set_up(store: Store, size: Size = DISTRICT, fleet: int = VEHICLES) -> list[Device]:
    """Gives each vehicle's gateway. The first responders drive, and the others take tasks."""
    fill(store, size)
    rng = random.Random(0)
    with store.write() as tx:
        places = list_places(tx)

        def somewhere() -> dict[str, float]:
            place = rng.choice(places)
            return {"lat": place.lat + rng.uniform(-0.01, 0.01), "lon": place.lon + rng.uniform(-0.01, 0.01)}

        ensure_skills(tx, ["medic"])
        for n in range(RESPONDERS):
            skills = ["medic"] * (n >= RESPONDERS // 2)
            save_responder(tx, SaveResponder(id=f"R{n}", name=f"R{n}", skills=skills, on_duty=True, **somewhere()))
        drivers = {n: f"R{n}" for n in range(RESPONDERS // 2)}
        tx.add_all(vehicles, [{"id": f"T{n}", "name": f"Truck {n}", "driver": drivers.get(n)} for n in range(fleet)])
        added = [add_device(tx, AddDevice(name=f"GPS {n}", at=f"vehicle:T{n}")).device for n in range(fleet)]
        for n in range(TASKS):
            submit_task(tx, SubmitTask(name=f"Task {n}", skills=["medic"], **somewhere()))
        for _ in range(WORKSITES):
            triage_worksite(tx, Triage(confirmed=rng.randint(1, 9), hours=rng.randint(2, 9), **somewhere()))
        for n in range(TEAMS):
            save_team(tx, SaveTeam(name=f"Team {n}", **somewhere()))
        devices = [get_device(tx, id) for id in added]
    approve_current(store, places=[place.id for place in places[:APPROVED_PLACES]])
    return devices
