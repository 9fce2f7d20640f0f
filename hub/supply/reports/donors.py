"""What each donor promised, and what became of what they gave."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

from hub.store import Transaction
from hub.store.period import Period
from hub.store.tables.donations import pledges
from hub.supply.donations.pledges import Pledge, list_pledges
from hub.supply.kits.batches import Provenance
from hub.supply.ledger import Account
from hub.supply.reports.flows import EVERYWHERE, Signs, Term, add_up, before, gross, into, net, through
from hub.supply.reports.labels import Labels, in_order
from hub.supply.reports.model import ITEM, Column, Key, Report, Row, Scope, Table, figure
from hub.supply.reports.worth import VALUE_DETAILS, Worth, summary

_OURS = Account.SHELF, Account.TRANSIT, Account.SHIPMENT, Account.RELABEL
_HELD = into(*_OURS)
_FIGURES: dict[str, Signs] = {
    "received": net([Account.DONOR, Account.OPENING], [*_OURS, Account.LOSS]),
    "delivered": net(_OURS, [Account.PLACE]),
    "issued": net(_OURS, [Account.ISSUED]),
    "lost": net([*_OURS, Account.DONOR], [Account.LOSS]),
    "adjusted": net([Account.COUNT, Account.ASSEMBLY], _OURS),
    "handed_out": net([Account.PLACE], [Account.HOUSEHOLDS]),
    "lost_at_places": net([Account.PLACE], [Account.LOSS]),
}
_ARRIVED = gross([Account.DONOR], EVERYWHERE)
_DAMAGED = gross([Account.DONOR], [Account.LOSS])


def read_pipeline(tx: Transaction, scope: Scope) -> Table:
    rows = []
    found = _pledges(tx, scope)
    earlier = {one.id: one.received for one in _pledges(tx, Scope(before(scope.period), scope.donor))}
    for one in found:
        row = {name: getattr(one, name) for name in (*one.__struct_fields__, "status")}
        own = {"id": one.reference, "pledge": one.id, "pledged": one.quantity}
        rows.append(row | own | {"received_in_period": one.received - earlier.get(one.id, 0)})
    return Table(rows)


def trace_pipeline(tx: Transaction, scope: Scope, column: str, key: Key) -> list[Term]:
    sources = [row.id for row in Provenance(tx).sources.values() if row.pledge and row.pledge == key["pledge"]]
    period = scope.period if column == "received_in_period" else through(scope.period)
    return [Term(_DAMAGED if column == "damaged" else _ARRIVED, period, {"item": key["item"], "source": sources})]


def read_donors(tx: Transaction, scope: Scope) -> Table:
    labels = Labels(tx)
    sums: defaultdict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    worth: defaultdict[tuple[str, str], Worth] = defaultdict(Worth)
    parts: list[tuple[Period, Mapping[str, Signs]]] = [
        (before(scope.period), {"opening": _HELD}),
        (scope.period, _FIGURES | {"change": _HELD}),
    ]
    theirs = {"source": labels.provenance.sources_of(scope.donor)} if scope.donor else {}
    for period, figures in parts if labels.provenance.sources else ():
        for (source, item), units in add_up(tx, period, ("source", "item"), figures, **theirs).items():
            for share in labels.provenance.shares(source, item):
                sums[share.donor, share.item].update({name: n * share.quantity for name, n in units.items()})
            if units["received"] and (given := labels.provenance.sources.get(source)):
                worth[given.donor, item].add(given.unit_value, given.currency, units["received"])
    for one in _pledges(tx, scope):
        sums[one.donor, one.item].update(pledged=one.quantity, outstanding=one.outstanding)
    rows, shown = [], []
    for (donor, item), units in sums.items():
        if scope.donor in (None, donor) and any(units.values()):
            row: Row = {"donor": donor, "donor_name": labels.donor(donor)} | labels.item(item)
            row |= {name: units[name] for name in ("pledged", "outstanding", "opening", *_FIGURES)}
            rows.append(row | {"closing": units["opening"] + units["change"]} | worth[donor, item].columns(row["unit"]))
            shown.append((item, worth[donor, item]))
    totals = summary(shown, "Value received", "Received items with no value")
    return Table(in_order(rows, "donor_name", "donor", "item_name", "item"), totals)


def trace_donors(tx: Transaction, scope: Scope, column: str, key: Key) -> list[Term]:
    period = {"opening": before(scope.period), "closing": through(scope.period)}.get(column, scope.period)
    signs = _FIGURES.get("received" if column == "value" else column, _HELD)
    return [Term(signs, period, where, factor) for where, factor in _holders(Provenance(tx), key["donor"], key["item"])]


def _holders(
    provenance: Provenance, donor: str | None, item: str | None
) -> Iterator[tuple[dict[str, str | list[str] | None], int]]:
    """The donor's own goods, and then the kits by how many of them each holds."""
    plain, kits = [], defaultdict(list)
    for source, row in provenance.sources.items():
        if row.batch is None:
            plain += [source] if row.donor == donor else []
        elif units := sum(share.quantity for share in provenance.shares(source, "") if share[:2] == (donor, item)):
            kits[units].append(source)
    yield {"item": item, "source": plain}, 1
    for units, sources in kits.items():
        yield {"source": sources}, units


def _pledges(tx: Transaction, scope: Scope) -> list[Pledge]:
    return list_pledges(tx, *([pledges.c.donor == scope.donor] if scope.donor else []), until=scope.period.until)


_DONOR = Column("donor", "#org+funder+code"), Column("donor_name", "#org+funder+name", "Donor")
_PLEDGED = Column("pledged", "#indicator+pledged+num", "Pledged", "pledges")
_OUTSTANDING = Column("outstanding", "#indicator+outstanding+num", "Outstanding", "pledges")

PIPELINE = Report(
    "pipeline",
    "Pipeline",
    "The pledges that were on record at the end of the period, as they stood then. "
    "Received includes what arrived damaged.",
    (
        *_DONOR,
        *ITEM,
        Column("warehouse", "#loc+warehouse+code"),
        Column("warehouse_name", "#loc+warehouse+name", "To"),
        Column("due", "#date+due", "Due"),
        _PLEDGED,
        figure("received", "Received"),
        _OUTSTANDING,
        figure("damaged", "Damaged"),
        figure("received_in_period", "Received in the period"),
        Column("status", "#status", "Status"),
        Column("id", "#meta+id"),
        Column("district", "#adm2+earmark"),
        Column("value", "#value+total"),
        Column("currency", "#currency"),
    ),
    ("pledge", "item"),
    read_pipeline,
    trace_pipeline,
    by_donor=True,
)
DONORS = Report(
    "donors",
    "Donors",
    "Opening + received − delivered − issued − lost + adjusted = closing, which is in warehouses or on vehicles. "
    "Goods in kits count as themselves. Adjusted is count differences, and kits that came whole and were taken apart. "
    "Handed out and lost at places are parts of what was delivered.",
    (
        *_DONOR,
        *ITEM,
        _PLEDGED,
        _OUTSTANDING,
        *(figure(name, name.capitalize()) for name in ("opening", *list(_FIGURES)[:5], "closing")),
        figure("handed_out", "Handed out"),
        figure("lost_at_places", "Lost at places"),
        Column("value", "#value+received", "Value received", "movements"),
        *VALUE_DETAILS,
    ),
    ("donor", "item"),
    read_donors,
    trace_donors,
    by_donor=True,
)
