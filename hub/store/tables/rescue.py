"""Rescue teams, worksites, who was sent where, and the plan."""

from sqlalchemy import JSON, BigInteger, Boolean, Column, Double, ForeignKey, Index, Integer, Table, Text, false, text

from hub.store.schema import RowId, metadata

teams = Table(
    "teams",
    metadata,
    Column("id", Text, primary_key=True),
    Column("name", Text, nullable=False),
    # Where it was last said to be (typed, imported or at a worksite). A newer GPS fix goes before it.
    Column("lat", Double, nullable=False),
    Column("lon", Double, nullable=False),
    Column("located_at", Double, nullable=False),
    Column("speed_kmh", Double),  # null: as fast as a truck
    Column("available_at", Double, nullable=False),
    Column("shift_start", Text),  # "06:00" in the incident's zone; null: it works round the clock
    Column("shift_hours", Double, nullable=False, server_default="12"),
    Column("stood_down", Boolean, nullable=False, server_default=false()),
    Column("past_shifts", JSON),  # [until, shift_start, shift_hours] for each daily shift that it had, oldest first
)

team_members = Table(
    "team_members",
    metadata,
    Column("responder", Text, ForeignKey("responders.id", ondelete="CASCADE"), primary_key=True),
    Column("team", Text, ForeignKey("teams.id", ondelete="CASCADE"), nullable=False, index=True),
)

worksites = Table(
    "worksites",
    metadata,
    Column("id", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("lat", Double, nullable=False),
    Column("lon", Double, nullable=False),
    Column("found_at", Double, nullable=False),
    Column("found_by", Text, nullable=False),
    Column("state", Text, nullable=False, server_default="open"),
    Column("state_at", Double),
    # People trapped at `counted_at`. Those reported out since then come off these counts.
    Column("confirmed", Double, nullable=False),
    Column("possible", Double, nullable=False, server_default="0"),
    Column("counted_at", Double, nullable=False),
    # All of the digging, with what is done already, as it was judged at `estimated_at`.
    Column("service_min", Double, nullable=False),
    Column("estimated_at", Double, nullable=False),
    Column("setup_min", Double),  # null: the setting
    Column("loss_per_day", Double),  # null: the material's
    Column("use", Text, nullable=False, server_default="other"),
    Column("material", Text, nullable=False, server_default="unknown"),
    Column("voids", Text, nullable=False, server_default="unknown"),
    Column("risk", Text, nullable=False, server_default="unknown"),
    # From a sheet. Null: worked out from the triage.
    Column("fema_score", Double),
    Column("category", Text),
    Column("heavy_equipment", Boolean, nullable=False, server_default=false()),
    Column("notes", Text, nullable=False, server_default=""),
    Column("equipment_at", Double),  # when `heavy_equipment` was last reported
    # As they stood when it was finished or cancelled.
    Column("closed_score", Double),
    Column("closed_category", Text),
    # People confirmed alive who were not brought out, and whom a coordinator has accounted for.
    Column("ruled_out", Double, nullable=False, server_default="0"),
    Column("ruled_out_why", Text, nullable=False, server_default=""),
)

_OPEN = text("ended_at IS NULL")

# One team's stay at one worksite. `worked_min` is the digging credited to it, set when it ends.
team_assignments = Table(
    "team_assignments",
    metadata,
    Column("id", RowId, primary_key=True),
    Column("team", Text, ForeignKey("teams.id"), nullable=False, index=True),
    Column("worksite", Text, ForeignKey("worksites.id"), nullable=False, index=True),
    Column("state", Text, nullable=False),
    Column("reason", Text, nullable=False),
    Column("sent_by", Text, nullable=False),
    Column("sent_at", Double, nullable=False),
    Column("arrived_at", Double),
    Column("started_at", Double),
    Column("ended_at", Double),
    Column("ending", Text, nullable=False, server_default=""),
    Column("worked_min", Double, nullable=False, server_default="0"),
    # The gain of a redeployment that the commander turned down. The next must beat it by the margin.
    Column("refused_gain", Double, nullable=False, server_default="0"),
    Index("one_worksite_a_team", "team", unique=True, sqlite_where=_OPEN, postgresql_where=_OPEN),
    Index("one_team_a_worksite", "worksite", unique=True, sqlite_where=_OPEN, postgresql_where=_OPEN),
)

# A mistaken report is struck out, and stays on the record.
rescue_reports = Table(
    "rescue_reports",
    metadata,
    Column("id", RowId, primary_key=True),
    Column("worksite", Text, ForeignKey("worksites.id"), nullable=False, index=True),
    Column("team", Text, ForeignKey("teams.id"), nullable=False),
    Column("at", Double, nullable=False),
    Column("reported_by", Text, nullable=False),
    Column("rescued", BigInteger, nullable=False),
    Column("deceased", BigInteger, nullable=False),
    Column("left_min", Double),
    Column("notes", Text, nullable=False),
    Column("struck_out", Boolean, nullable=False, server_default=false()),
    Column("assignment", BigInteger),
    Column("deceased_confirmed", BigInteger, nullable=False, server_default="0"),  # had been confirmed alive
    Column("finished", Boolean, nullable=False, server_default=false()),
    Column("struck_why", Text, nullable=False, server_default=""),
)

# The plan: each team's worksites in order. It is replaced at each event.
rescue_stops = Table(
    "rescue_stops",
    metadata,
    Column("worksite", Text, primary_key=True),
    Column("team", Text, nullable=False),
    Column("rank", Integer, nullable=False),
    Column("depart_at", Double, nullable=False),
    Column("end_at", Double, nullable=False),
    Column("survivors", Double, nullable=False),
)

# The worksites that the planner weighed and gave to no team. One in neither table is newer than the plan.
rescue_left_out = Table("rescue_left_out", metadata, Column("worksite", Text, primary_key=True))

# Proposals to confirm. `leaves` and `relieves` are the assignments that confirming one would end.
rescue_proposals = Table(
    "rescue_proposals",
    metadata,
    Column("team", Text, primary_key=True),
    Column("worksite", Text),
    Column("leaves", BigInteger),
    Column("relieves", BigInteger),
    Column("survivors", Double, nullable=False),
    Column("gain", Double, nullable=False),
    Column("reason", Text, nullable=False),
)
