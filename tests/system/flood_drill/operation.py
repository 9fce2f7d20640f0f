"""The operation: its hub, its people, and what they do every day."""

from datetime import date

from tests.system.flood_drill import scenario
from tests.system.flood_drill.client import Client
from tests.system.flood_drill.evening import check_reports
from tests.system.flood_drill.fleet import Fleet, Phone
from tests.system.flood_drill.laptop import Clock, Laptop
from tests.system.flood_drill.people import FieldTeam, Storekeeper
from tests.system.flood_drill.tally import Tally

FIRST_DAY = date(2027, 7, 12)


class Operation:
    def __init__(self, folder):
        self.folder, self.files, self.tally = folder, scenario.Files(FIRST_DAY), Tally()
        self.clock = Clock(folder / "clock", self.files)
        self.laptop = Laptop(folder, self.clock)
        self.place_ids, self.people = {}, {}
        self.bridge_fell_at = self.mistyped_distribution = self.overnight = None  # for a later day to look back on

    def set_up(self):
        self.laptop.serve()
        self.admin = Client(self.laptop.address, self.clock)
        self.admin.open(self.laptop.hub.link)
        invitation = self.laptop.hub.link.rpartition("/")[2]
        incident = {"name": "River flood", "time_zone": scenario.ZONE.key}
        self.admin.act("/welcome", invitation=invitation, name="Admin", password="high and dry", incident=incident)
        self.admin.open("/")
        self.desk, self.night_desk = (self._user(f"{shift} coordinator", "coordinator") for shift in ("Day", "Night"))
        for kind, sheet in self.files.sheets().items():
            self.desk.import_sheet(kind, sheet)
        self.laptop.run("roads", scenario.road_map().write(self.folder / "roads.osm.pbf"))
        self.desk.act("/closures/flood", outline=scenario.FLOOD)
        self.desk.act("/plan/forward", **scenario.FORWARD)
        for item, (value, currency) in scenario.ITEM_VALUES.items():
            self.desk.act("/losses/value", item=item, unit_value=value, currency=currency)
        self.stores = {
            name: Storekeeper(name, self._user(f"{name} storekeeper", "warehouse", [name]), self.tally, self.files)
            for name in scenario.WAREHOUSES
        }
        phones = {vehicle["id"]: Phone(self._phone(vehicle["driver"])) for vehicle in self.desk.ask("/vehicles")}
        self.fleet = Fleet(self.desk, phones, self.stores, self.tally)
        team = self.desk.act("/responders/save", name="Field team")["id"]
        self.team = FieldTeam(self._phone(team), self.tally, self.place_ids)

    def import_survey(self, day, mistyped=False):
        self.desk.import_sheet("places", self.files.kobo_export(day, mistyped))
        self.people |= {answer.place: answer.people for answer in scenario.answers() if answer.day <= day}
        places = self.desk.rows("/places")
        self.place_ids |= {place["name"]: place["id"] for place in places}
        assert {place["name"]: place["people"] for place in places} == self.people

    def plan_tours(self, path="/tours/plan", **fields):
        """Approves what the hub proposes, and gives the proposal."""
        self.desk.act(path, **fields)
        proposal = self.desk.ask("/tours")["proposal"]
        self.desk.act("/tours/approve", proposal=proposal["id"])
        self.fleet.read_tours()
        return proposal

    def hand_out(self):
        """Each day the team visits a fifth of the places and the two largest camps, where it goes block by block."""
        for number, (place, people) in enumerate(self.people.items()):
            parts = (
                ("Block A", "Block B") if place in ("Stadium", "Quarry") else [""] * (number % 5 == self.clock.day % 5)
            )
            for part in parts:
                if amounts := self.team.share_of_stock(place, 0.5):
                    self.team.distribute(place, amounts, people // len(parts) - 2 * self.clock.day, part)

    def lacks(self, place, item):
        rows = self.desk.rows("/needs", place=self.place_ids[place], item=item)
        return sum(row["quantity"] - row["covered"] for row in rows)

    def alerts(self):
        return " ".join(f"{alert['title']}: {alert['detail']}" for alert in self.desk.ask("/alerts"))

    def check_books(self, tally=None):
        check_reports(self.desk, tally or self.tally, self.files, self.clock.day)

    def evening(self):
        self.clock.set(self.clock.day, "23:30")
        self.check_books()
        assert self.desk.ask("/discrepancies") == []
        self.laptop.run("verify")

    def _user(self, name, role, warehouses=()):
        self.admin.act("/users/add", name=name, role=role, warehouses=list(warehouses))
        (user,) = (user["id"] for user in self.admin.ask("/users") if user["name"] == name)
        token = self.admin.act("/tokens/add", user=user, label="drill")["secret"]
        return Client(self.laptop.address, self.clock, {"Authorization": f"Bearer {token}"})

    def _phone(self, responder):
        phone = Client(self.laptop.address, self.clock)
        phone.open(self.desk.act("/phones/invite", responder=responder)["secret"])
        phone.headers["Aidline-Phone"] = "1"
        return phone
