"""What reached each place and its people: the distributions report, and the 4W (who does what, where and when)."""

from collections import Counter, defaultdict
from collections.abc import Collection

from sqlalchemy import func, null, select

from hub.core.overview import Figure
from hub.core.requests import Done, Name, Request
from hub.incident.settings import INCIDENT
from hub.store import Transaction
from hub.store.settings import Setting
from hub.store.tables.shipments import shipment_lines, shipments
from hub.supply.distributions.reach import Served, reach, served
from hub.supply.ledger import Account
from hub.supply.ledger.sums import stretches
from hub.supply.reports.flows import EVERYWHERE, Term, gross
from hub.supply.reports.labels import Labels, in_order
from hub.supply.reports.model import ITEM, Column, Key, Report, Row, Scope, Table, figure

Pair = tuple[str, str]  # place and item

_COLLECTED = [Account.SHIPMENT, Account.SHELF, Account.TRANSIT]
_FIGURES = {
    "delivered": gross(EVERYWHERE - {Account.LOSS, Account.PLACE}, [Account.PLACE]),
    "taken_back": gross([Account.PLACE], _COLLECTED),
    "handed_out": gross([Account.PLACE], [Account.HOUSEHOLDS]),
}


class Organisation(Request, kw_only=True):
    name: Name | None = None


ORGANISATION = Setting("organisation", Organisation)


def set_organisation(tx: Transaction, request: Organisation) -> Done:
    """Name the organisation that the 4W reports for. Without a name, the incident's stands in."""
    ORGANISATION.set(tx, request)
    return Done(f"The 4W is that of {organisation(tx)}.")


def organisation(tx: Transaction) -> str:
    return ORGANISATION.get(tx).name or INCIDENT.get(tx).name


def read_distributions(tx: Transaction, scope: Scope) -> Table:
    return _read(tx, scope, ["handed_out"])


def read_four_w(tx: Transaction, scope: Scope) -> Table:
    table, who = _read(tx, scope, _FIGURES), organisation(tx)
    for row in table.rows:
        row |= {"organisation": who, "activity": "distribution" if row["handed_out"] else "delivery"}
    return table


def trace(tx: Transaction, scope: Scope, column: str, key: Key) -> list[Term]:
    theirs = {"source": Labels(tx).provenance.sources_of(scope.donor)} if scope.donor else {}
    return [Term(_FIGURES["handed_out" if column == "quantity" else column], scope.period, {**key, **theirs})]


def _read(tx: Transaction, scope: Scope, figures: Collection[str]) -> Table:
    labels = Labels(tx)
    goods, sources = _goods(tx, scope, figures, labels)
    times = _delivery_times(tx, scope) if "delivered" in figures else {}
    people: defaultdict[Pair, list[Served]] = defaultdict(list)
    at_place: defaultdict[str, list[Served]] = defaultdict(list)
    for one in served(tx, scope.period):
        if (units := goods.get((one.place, one.item))) and units["handed_out"]:
            people[one.place, one.item].append(one)
            at_place[one.place].append(one)
    rows = []
    for (place, item), units in goods.items():
        own = people[place, item]
        moments = [*times.get((place, item), ()), *(at for one in own for at in (one.first_at, one.last_at))]
        row: Row = labels.place(place) | labels.item(item) | {name: units[name] for name in figures} | reach(own)
        row |= {"quantity": units["handed_out"], "distributions": sum(one.times for one in own)}
        row |= {"sector": labels.items[item].sector, "donors": labels.donors_of(sources[place, item])}
        row["start"], row["end"] = (labels.day(pick(moments)) if moments else None for pick in (min, max))
        rows.append(row)
    rows = in_order(rows, "district", "place_name", "place", "item_name", "item")
    reached = {place: reach(own) for place, own in at_place.items()}
    total = reach(one for own in at_place.values() for one in own)
    for row in rows:
        once = reached.pop(row["place"], {}) if row["quantity"] else {}
        row |= {"unique_households": once.get("households"), "unique_people": once.get("people")}
    return Table(rows, _summary(total, len(at_place)))


def _goods(
    tx: Transaction, scope: Scope, figures: Collection[str], labels: Labels
) -> tuple[dict[Pair, Counter[str]], dict[Pair, set[str]]]:
    """The figures and the sources of each. One row for each source would be ten times as many, and too slow."""
    goods: defaultdict[Pair, Counter[str]] = defaultdict(Counter)
    sources: defaultdict[Pair, set[str]] = defaultdict(set)
    for name in figures:
        origins, destinations = ({leg[side] for leg in _FIGURES[name]} for side in (0, 1))
        for column, where in stretches(scope.period.since, scope.period.until):
            chosen = [column["origin"].in_(origins), column["destination"].in_(destinations), column["quantity"] != 0]
            if scope.donor:
                chosen.append(column["source"].in_(labels.provenance.sources_of(scope.donor)))
            keys = column["place"].label("place"), column["item"].label("item")
            named = func.aggregate_strings(column["source"], " ") if "delivered" in figures else null()
            query = select(*keys, func.sum(column["quantity"]), named).where(*where, *chosen).group_by(*keys)
            for place, item, units, listed in tx.rows(query):
                goods[place, item][name] += units
                if units and listed:
                    sources[place, item].update(listed.split())
    return {pair: units for pair, units in goods.items() if any(units.values())}, sources


def _delivery_times(tx: Transaction, scope: Scope) -> dict[Pair, tuple[float, float]]:
    keys, at = (shipments.c.place, shipment_lines.c.item), shipments.c.delivered_at
    query = select(*keys, func.min(at), func.max(at)).join_from(shipments, shipment_lines).group_by(*keys)
    rows = tx.rows(query.where(at.is_not(None), shipment_lines.c.received > 0, *scope.period.holds(at)))
    return {(place, item): (first, last) for place, item, first, last in rows}


def _summary(total: dict[str, int | None], places: int) -> list[Figure]:
    def known(*names: str) -> int:
        return sum(total[name] or 0 for name in names)

    sexes = f"{known('girls', 'women', 'older_women'):,} female, {known('boys', 'men', 'older_men'):,} male"
    ages = f"{known('girls', 'boys'):,} under 18, {known('older_women', 'older_men'):,} aged 60 or more"
    return [
        Figure("People reached", known("people"), f"{sexes}; {ages}" if known(*list(total)[2:]) else "each once"),
        Figure("Households reached", known("households"), "each once"),
        Figure("Places with distributions", places),
    ]


def _people(name: str, hashtag: str, label: str = "") -> Column:
    return Column(name, f"#reached+{hashtag}", label, "distributions")


_WHERE = (
    Column("district", "#adm2+name", "District"),
    Column("place", "#loc+code"),
    Column("place_name", "#loc+name", "Place"),
    Column("pcode", "#loc+pcode"),
)
_WHEN = Column("start", "#date+start", "From"), Column("end", "#date+end", "To")
_REACHED = _people("households", "hh", "Households"), _people("people", "ind", "People")
_SEX_AND_AGE = (
    _people("girls", "f+children", "Girls"),
    _people("boys", "m+children", "Boys"),
    _people("women", "f+adults", "Women"),
    _people("men", "m+adults", "Men"),
    _people("older_women", "f+elderly", "Women 60+"),
    _people("older_men", "m+elderly", "Men 60+"),
)
_ONCE = _people("unique_households", "hh+unique"), _people("unique_people", "ind+unique")
_ABOUT_PEOPLE = (
    "People who were served twice count once. Those who got several items are in each item's row, so do not add up "
    "the rows: in files, add up unique_people."
)

DISTRIBUTIONS = Report(
    "distributions",
    "Distributions",
    _ABOUT_PEOPLE,
    (
        *_WHERE,
        *ITEM,
        figure("quantity", "Handed out"),
        Column("distributions", "#activity+num", "Times", "distributions"),
        *_REACHED,
        *_SEX_AND_AGE,
        *(column._replace(label="") for column in _WHEN),
        *_ONCE,
    ),
    ("place", "item"),
    read_distributions,
    trace,
    by_donor=True,
)
FOUR_W = Report(
    "4w",
    "4W",
    f"Who did what, where and when. {_ABOUT_PEOPLE}",
    (
        Column("organisation", "#org+impl"),
        *_WHERE,
        Column("lat", "#geo+lat"),
        Column("lon", "#geo+lon"),
        Column("sector", "#sector", "Sector"),
        Column("activity", "#activity+type"),
        *ITEM,
        Column("donors", "#org+funder", "Donors"),
        *_WHEN,
        *(figure(name, name.replace("_", " ").capitalize()) for name in _FIGURES),
        *_REACHED,
        *(column._replace(label="") for column in _SEX_AND_AGE),
        *_ONCE,
    ),
    ("place", "item"),
    read_four_w,
    trace,
    by_donor=True,
)
