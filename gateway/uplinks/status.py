"""What a gateway says of itself in a batch."""

from edge.events import Health
from gateway.outbox import Outbox
from gateway.wire.messages import MAX_NOTE_LENGTH, Batch, Status


def status_after(batch: Batch | None, outbox: Outbox, health: Health, every_s: float) -> Status:
    backlog, parts = outbox.backlog(), batch.parts if batch else []
    return Status(
        scans=max(0, backlog.scans - sum(len(part.scans) for part in parts)),
        fixes=max(0, backlog.fixes - sum(len(part.fixes) for part in parts)),
        reader=_note(health.reader),
        gps=_note(health.gps),
        fix_age_s=None if health.fix_age_s is None else max(0, round(health.fix_age_s)),
        dropped_lines=health.dropped_lines,
        outbox=_note(outbox.problem),
        every_s=round(every_s),
    )


def problems(status: Status) -> tuple[str | None, ...]:
    """The part of a status whose change is worth a batch of its own."""
    return status.reader, status.gps, status.outbox


def _note(text: str | None) -> str | None:
    return text and text.encode(errors="replace").decode()[:MAX_NOTE_LENGTH]
