"""Tasks, who they are assigned to, and what happened to them."""

from sqlalchemy import Boolean, Column, Double, ForeignKey, Integer, Table, Text, false, true

from hub.store.schema import RowId, metadata

tasks = Table(
    "tasks",
    metadata,
    Column("id", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("notes", Text, nullable=False, server_default=""),
    Column("lat", Double, nullable=False),
    Column("lon", Double, nullable=False),
    Column("arrived_at", Double, nullable=False),
    Column("earliest_at", Double, nullable=False),
    Column("latest_at", Double, nullable=False),  # finished by
    Column("duration_min", Double, nullable=False),
    Column("priority", Double, nullable=False, server_default="1"),
    Column("team_size", Integer),  # null: as few as cover the skills
    Column("waits", Boolean, nullable=False, server_default=true()),  # is tried again if nobody can take it
    Column("state", Text, nullable=False, index=True),
    Column("reason", Text, nullable=False, server_default=""),  # why these responders, or why nobody
    Column("would_start_at", Double),  # of one that nobody can take: when it could start with a later deadline
    Column("promised", Boolean, nullable=False, server_default=false()),  # was accepted once
    Column("start_at", Double),  # as planned
    Column("expected_at", Double),  # the start, from where people are now
    Column("begun_at", Double),  # when everyone was there
    Column("worked_min", Double, nullable=False, server_default="0"),  # before an interruption
    Column("pinned", Boolean, nullable=False, server_default=false()),  # a person chose the start
    Column("short", Boolean, nullable=False, server_default=false()),  # a member of its team is yet to be replaced
    Column("blocked", Boolean, nullable=False, server_default=false()),  # someone has no way there or no shift for it
    Column("risk", Text, nullable=False, server_default=""),  # why the promise may not be kept
    Column("closed_at", Double),
    Column("moved_at", Double),  # when it was last given another place
)

task_skills = Table(
    "task_skills",
    metadata,
    Column("task", Text, ForeignKey("tasks.id", ondelete="CASCADE"), primary_key=True),
    Column("skill", Text, ForeignKey("skills.name", onupdate="CASCADE"), primary_key=True),
)

# Rows that have ended stay, so that a step from a phone that was offline can be told what became of its task.
task_assignments = Table(
    "task_assignments",
    metadata,
    Column("id", RowId, primary_key=True),
    Column("task", Text, ForeignKey("tasks.id", ondelete="CASCADE"), nullable=False, index=True),
    Column("responder", Text, ForeignKey("responders.id"), nullable=False, index=True),
    Column("state", Text, nullable=False, index=True),
    Column("by_hand", Boolean, nullable=False, server_default=false()),
    Column("assigned_at", Double, nullable=False),
    Column("changed_at", Double, nullable=False),
    Column("travel_min", Double, nullable=False, server_default="0"),  # from the stop before
    Column("note", Text, nullable=False, server_default=""),  # why it ended, or the responder's report
)

task_events = Table(
    "task_events",
    metadata,
    Column("id", RowId, primary_key=True),
    Column("task", Text, ForeignKey("tasks.id", ondelete="CASCADE"), nullable=False, index=True),
    Column("at", Double, nullable=False),
    Column("text", Text, nullable=False),
)
