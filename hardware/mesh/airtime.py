"""How long a LoRa packet is on the air, and how much of that a node may use. No I/O."""

import math
from typing import NamedTuple

from hardware.mesh.messages import LoraConfig

# Of LoRa's 255 bytes, Meshtastic takes 16 for its header, 8 around the payload, and 12 more in a direct message.
OVERHEAD_BYTES = 24
DIRECT_BYTES = 12
MAX_PAYLOAD_BYTES = 255 - OVERHEAD_BYTES - DIRECT_BYTES

_PREAMBLE_SYMBOLS = 16
# The EU's limit. It is kept where the law allows more, since every node shares the one channel.
_SHARE = 0.10
_STRICTER_REGIONS = {15: 0.01, 29: 0.025}  # UA_868 and EU_866


class Modulation(NamedTuple):
    name: str
    bandwidth_khz: float
    spreading_factor: int
    coding_rate: int  # 5 stands for 4/5

    def airtime_s(self, payload_bytes: int) -> float:
        """Semtech's formula, with an explicit header and a CRC."""
        symbol_s = 2**self.spreading_factor / (self.bandwidth_khz * 1000)
        bits = 8 * (payload_bytes + OVERHEAD_BYTES) - 4 * self.spreading_factor + 44
        bits_a_block = 4 * (self.spreading_factor - (2 if symbol_s > 0.016 else 0))
        return float((_PREAMBLE_SYMBOLS + 4.25 + 8 + math.ceil(bits / bits_a_block) * self.coding_rate) * symbol_s)


LONG_FAST, SHORT_TURBO = 0, 8
PRESETS = {
    LONG_FAST: Modulation("LongFast", 250, 11, 5),
    1: Modulation("LongSlow", 125, 12, 8),
    2: Modulation("VeryLongSlow", 62.5, 12, 8),
    3: Modulation("MediumSlow", 250, 10, 5),
    4: Modulation("MediumFast", 250, 9, 5),
    5: Modulation("ShortSlow", 250, 8, 5),
    6: Modulation("ShortFast", 250, 7, 5),
    7: Modulation("LongModerate", 125, 11, 8),
    SHORT_TURBO: Modulation("ShortTurbo", 500, 7, 5),
    9: Modulation("LongTurbo", 500, 11, 8),
}


def modulation_of(lora: LoraConfig) -> Modulation:
    """A preset that is newer than this table counts as LongFast."""
    if not lora.use_preset and lora.bandwidth_khz and 5 <= lora.spreading_factor <= 12:
        return Modulation("custom", lora.bandwidth_khz, lora.spreading_factor, min(8, max(5, lora.coding_rate)))
    return PRESETS.get(lora.preset, PRESETS[LONG_FAST])


def share_of(lora: LoraConfig) -> float:
    return _STRICTER_REGIONS.get(lora.region, _SHARE)


class Budget:
    """A token bucket of airtime. It spreads an hour's share over the hour, so that a backlog cannot spend it all
    at once and leave the node mute. Refill and burst add up to 95% of the share; the rest is for the last packet
    and the node's own.
    """

    def __init__(self, share: float = _SHARE) -> None:
        self.share = share
        self.spent_s = 0.0
        self._owed_s = 0.0
        self._at = 0.0

    def wait_s(self, now: float) -> float:
        """How long until the next packet may go."""
        return max(0.0, (self._owed(now) - 0.05 * self.share * 3600) / (0.9 * self.share))

    def spend(self, airtime_s: float, now: float) -> None:
        self._owed_s, self._at = self._owed(now) + airtime_s, now
        self.spent_s += airtime_s

    def _owed(self, now: float) -> float:
        return max(0.0, self._owed_s - (now - self._at) * 0.9 * self.share)
