"""Who received what was handed out, as counts. The goods are movements in the ledger."""

from sqlalchemy import BigInteger, Column, Double, ForeignKey, Table, Text

from hub.store.schema import metadata

SEX_AND_AGE = ("girls", "boys", "women", "men", "older_women", "older_men")

distributions = Table(
    "distributions",
    metadata,
    Column("id", Text, primary_key=True),
    Column("at", Double, nullable=False, index=True),
    Column("place", Text, ForeignKey("places.id"), nullable=False, index=True),
    Column("part", Text, nullable=False),  # which part of the place, such as "Block A"; "" for any or all of it
    Column("households", BigInteger),
    Column("people", BigInteger),
    *(Column(name, BigInteger) for name in SEX_AND_AGE),
    Column("note", Text, nullable=False),
    Column("recorded_by", Text, nullable=False),
    Column("recorded_at", Double, nullable=False),
    Column("withdrawn_at", Double),
    Column("withdrawn_because", Text),
)

distribution_lines = Table(
    "distribution_lines",
    metadata,
    Column("distribution", Text, ForeignKey("distributions.id"), primary_key=True),
    Column("item", Text, ForeignKey("items.id"), primary_key=True),
    Column("quantity", BigInteger, nullable=False),
)
