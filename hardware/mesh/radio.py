"""The driver for a Meshtastic node. Aidline sends and listens on its primary channel."""

import secrets
import time
from contextlib import suppress

from hardware.mesh import airtime
from hardware.mesh.messages import (
    BROADCAST,
    WAKE_UP,
    Data,
    Empty,
    Frames,
    FromRadio,
    LoraConfig,
    Packet,
    Port,
    ToRadio,
    User,
    frame,
)
from hardware.mesh.protobuf import decode
from hardware.protocols import HardwareError
from hardware.serial_port import SerialPort

BAUD = 115_200

_HEARTBEAT_S = 60  # a node stops passing on packets after 15 minutes without a word from its computer
_ASK_AGAIN_S = 3  # opening the port restarts many boards, which then miss the first request
_SILENT_S = 600


class MeshRadio:
    """`budget` outlives the driver, so that plugging the node in again earns no airtime."""

    def __init__(self, path: str, budget: airtime.Budget, timeout_s: float = 20) -> None:
        self.number = 0
        self.lora = LoraConfig()
        self.users: dict[int, User] = {}  # the nodes that this one knew when it was opened
        self.budget = budget
        self._key = b""
        self._port = SerialPort(path, BAUD)
        self._timeout_s = timeout_s
        self._frames = Frames()
        self._packets: list[Packet] = []
        self._spoke_at = self._heard_at = time.monotonic()
        try:
            self._read_config()
        except HardwareError:
            self._port.close()
            raise

    @property
    def modulation(self) -> airtime.Modulation:
        return airtime.modulation_of(self.lora)

    @property
    def why_mute(self) -> str | None:
        if not self.lora.region:
            return "the node has no region, so it sends nothing: set one in the Meshtastic app"
        return None if self.lora.tx_enabled else "the node's transmitter is switched off"

    @property
    def warnings(self) -> list[str]:
        found = [self.why_mute] if self.why_mute else []
        if len(self._key) <= 1:
            found.append(
                f"the channel has {'the default' if any(self._key) else 'no'} key, so anyone nearby can read it and "
                "fake positions: give every node the same new key"
            )
        return found

    def wait_s(self) -> float:
        """How long until the budget allows another packet."""
        return self.budget.wait_s(time.monotonic())

    def send(self, port: Port, payload: bytes, to: int = BROADCAST) -> int:
        """Returns the packet's id. A packet to one node is answered on the ROUTING port, with that id."""
        direct = to != BROADCAST
        self.budget.spend(self.modulation.airtime_s(len(payload) + direct * airtime.DIRECT_BYTES), time.monotonic())
        id = 1 + secrets.randbelow(BROADCAST - 1)
        packet = Packet(to=to, data=Data(port, payload), id=id, hop_limit=self.lora.hop_limit, want_ack=direct)
        self._write(ToRadio(packet=packet))
        return id

    def read(self, timeout: float) -> list[Packet]:
        """The packets heard, or none after about `timeout` seconds."""
        if time.monotonic() - self._spoke_at > _HEARTBEAT_S:
            self._write(ToRadio(heartbeat=Empty()))
        restarted = any(message.rebooted for message in self._listen(0 if self._packets else timeout))
        # A node that restarts behind a USB adapter leaves the port open, and says nothing until it is asked again.
        if restarted or time.monotonic() - self._heard_at > _SILENT_S:
            self._read_config()
        packets, self._packets = self._packets, []
        return packets

    def close(self) -> None:
        with suppress(HardwareError):
            self._write(ToRadio(disconnect=True))
        self._port.close()

    def _read_config(self) -> None:
        nonce, started, asked_at = 100_000 + secrets.randbelow(2**30), time.monotonic(), None
        while (now := time.monotonic()) - started < self._timeout_s:
            if asked_at is None or now - max(self._heard_at, asked_at) > _ASK_AGAIN_S:
                self._port.write(WAKE_UP)
                self._write(ToRadio(want_config=nonce))
                asked_at = now
            if any(message.config_complete == nonce for message in self._listen(0.2)):
                self.budget.share = airtime.share_of(self.lora)
                return
        raise HardwareError(f"no Meshtastic node answers at {self._port.path}: check the port, and the node's firmware")

    def _listen(self, timeout: float) -> list[FromRadio]:
        messages = []
        for body in self._frames.feed(self._port.read(timeout)):
            with suppress(ValueError):  # the node's log sometimes cuts into a frame
                messages.append(decode(body, FromRadio))
        for message in messages:
            self._heard_at = time.monotonic()
            if message.packet and message.packet.data:
                self._packets.append(message.packet)
            elif message.my_info:
                self.number = message.my_info.number
            elif message.node_info and message.node_info.user:
                self.users[message.node_info.number] = message.node_info.user
            elif message.config and message.config.lora:
                self.lora = message.config.lora
            elif message.channel and message.channel.index == 0 and message.channel.settings:
                self._key = message.channel.settings.key
        return messages

    def _write(self, message: ToRadio) -> None:
        self._spoke_at = time.monotonic()
        self._port.write(frame(message))
