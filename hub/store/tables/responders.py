"""Responders, their skills and their shifts."""

from sqlalchemy import Boolean, Column, Double, ForeignKey, Table, Text, false

from hub.store.schema import CHATTY, RowId, metadata

# A retired skill can no longer be chosen, but stays with the people and tasks that have it.
skills = Table(
    "skills",
    metadata,
    Column("name", Text, primary_key=True),
    Column("retired", Boolean, nullable=False, server_default=false()),
)

responders = Table(
    "responders",
    metadata,
    Column("id", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("phone", Text, nullable=False, server_default=""),
    Column("speed_kmh", Double),  # null: as fast as a truck
    # Where they were last said to be (typed, imported, checked in or at a task). A newer GPS fix goes before it.
    Column("lat", Double),
    Column("lon", Double),
    Column("located_at", Double),
    Column("on_duty", Boolean, nullable=False, server_default=false()),
    Column("duty_changed_at", Double, nullable=False, server_default="0"),
    Column("answered_at", Double, nullable=False, server_default="0"),  # their last step on a task
    Column("missed_at", Double, nullable=False, server_default="0"),  # when they last let an assignment go unanswered
    Column("by_text", Boolean, nullable=False, server_default=false()),  # their assignments go to `phone` as texts
    Column("language", Text, nullable=False, server_default=""),  # of their texts; empty for the hub's usual one
)

responder_skills = Table(
    "responder_skills",
    metadata,
    Column("responder", Text, ForeignKey("responders.id", ondelete="CASCADE"), primary_key=True),
    Column("skill", Text, ForeignKey("skills.name", onupdate="CASCADE"), primary_key=True, index=True),
)

# `begun` is set when the shift puts its responder on duty, so that going off duty early sticks.
shifts = Table(
    "shifts",
    metadata,
    Column("id", RowId, primary_key=True),
    Column("responder", Text, ForeignKey("responders.id", ondelete="CASCADE"), nullable=False, index=True),
    Column("start_at", Double, nullable=False),
    Column("end_at", Double, nullable=False),
    Column("begun", Boolean, nullable=False, server_default=false()),
)

phone_contacts = Table(
    "phone_contacts",
    metadata,
    Column("responder", Text, ForeignKey("responders.id", ondelete="CASCADE"), primary_key=True),
    Column("at", Double, nullable=False),
    info=CHATTY,
)
