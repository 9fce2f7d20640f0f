"""The states of tasks and of assignments.

A promised task has at least one active assignment, and no other task has any. An assignment only moves forward
through `PROGRESS`, skipping steps that nobody reported, or ends in one of the states after it.
"""

from enum import StrEnum


class TaskState(StrEnum):
    WAITING = "waiting"
    ASSIGNED = "assigned"
    UNDER_WAY = "under_way"
    DONE = "done"
    CANCELLED = "cancelled"
    REJECTED = "rejected"  # nobody could take it, and it was not to wait
    EXPIRED = "expired"  # its window closed while it waited


PROMISED = (TaskState.ASSIGNED, TaskState.UNDER_WAY)
OPEN = (TaskState.WAITING, *PROMISED)
FINAL = (TaskState.DONE, TaskState.CANCELLED)  # a rejected or expired task can be given a new window


class AssignmentState(StrEnum):
    OFFERED = "offered"
    ACCEPTED = "accepted"
    ON_WAY = "on_way"
    ARRIVED = "arrived"
    DONE = "done"
    DECLINED = "declined"
    TAKEN_OFF = "taken_off"  # by a coordinator
    UNANSWERED = "unanswered"
    OFF_DUTY = "off_duty"
    HANDED_OVER = "handed_over"
    DISPLACED = "displaced"
    CANCELLED = "cancelled"
    CALLED_OFF = "called_off"  # others finished it before they were there


SET_OFF = (AssignmentState.ON_WAY, AssignmentState.ARRIVED)
ACTIVE = (AssignmentState.OFFERED, AssignmentState.ACCEPTED, *SET_OFF)
PROGRESS = (*ACTIVE, AssignmentState.DONE)
# The hub does not ask them again for that task.
REFUSED = (AssignmentState.DECLINED, AssignmentState.TAKEN_OFF, AssignmentState.UNANSWERED)
