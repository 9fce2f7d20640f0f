"""Which vehicles can reach a site, and when it is open. Hours are minutes after midnight, as a vehicle's are."""

from sqlalchemy import Column, Double, ForeignKey, Table, Text

from hub.store.schema import metadata


def _access_to(site: str) -> Table:
    return Table(
        f"{site}_access",
        metadata,
        Column("id", Text, ForeignKey(f"{site}s.id", ondelete="CASCADE"), primary_key=True),
        Column("vehicle_kinds", Text),  # separated by semicolons; any if empty
        Column("opens_min", Double),
        Column("closes_min", Double),
    )


warehouse_access = _access_to("warehouse")
place_access = _access_to("place")
