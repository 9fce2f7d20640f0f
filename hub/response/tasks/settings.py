"""How the hub dispatches."""

from typing import Annotated

from msgspec import Meta

from hub.core.errors import AidlineError
from hub.core.requests import Done, Name, Request
from hub.core.words import listed
from hub.planning.dispatch.policies import DEFAULT_POLICY, POLICIES
from hub.store import Transaction
from hub.store.settings import Setting

Patience = Annotated[float, Meta(ge=1, le=1440)]


class DispatchSettings(Request, kw_only=True):
    policy: Name = DEFAULT_POLICY
    answer_min: Patience = 10
    late_min: Patience = 15
    silent_min: Patience = 20
    interrupt: bool = True


DISPATCH = Setting("dispatch", DispatchSettings)


def set_dispatch(tx: Transaction, request: DispatchSettings) -> Done:
    """Choose the policy, and how long the hub waits for responders. Promises already made stay."""
    if request.policy not in POLICIES:
        raise AidlineError(f"There is no policy “{request.policy}”. There are {listed(list(POLICIES))}.")
    DISPATCH.set(tx, request)
    return Done(f"Tasks are dispatched by the policy “{request.policy}”, with {request.answer_min:g} min to answer.")
