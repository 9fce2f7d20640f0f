"""What every way in shares: looking a device up, its rate limit, and the count of what was refused."""

from hub.core.errors import Throttled
from hub.core.throttle import Throttle
from hub.links.devices.refusals import Reason, Refusals, Refused
from hub.links.devices.register import Device, find_devices
from hub.store import Store

MESSAGES_A_SECOND = 100
BURST = 200


class Admission:
    def __init__(self, store: Store) -> None:
        self.store = store
        self.refusals = Refusals(store)
        self._throttle = Throttle(BURST, 1 / MESSAGES_A_SECOND)

    def find(self, id: str) -> Device | None:
        with self.store.read() as tx:
            return find_devices(tx, [id]).get(id)

    def pace(self, device: Device) -> None:
        """Applies the rate limit. Call it after authentication, so that a forger cannot use up a device's quota."""
        try:
            self._throttle.take(device.id)
        except Throttled as error:
            raise Refused(Reason.THROTTLED, device.id) from error
