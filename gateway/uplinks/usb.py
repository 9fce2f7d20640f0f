"""The link of last resort: batches go to the hub on a USB stick, and their receipts come back on it."""

from collections.abc import Iterator
from pathlib import Path

from gateway.config.hub import HubConfig
from gateway.errors import GatewayError
from gateway.outbox import Outbox
from gateway.wire import carried
from gateway.wire.envelope import Malformed, WireError, claimed_device, seal, unseal
from gateway.wire.messages import MAX_NOTE_LENGTH, Receipt, Status


def write_batches(outbox: Outbox, config: HubConfig, folder: Path) -> Path:
    """Everything that waits. It goes on waiting until a receipt comes, by stick or by any link."""

    def messages() -> Iterator[bytes]:
        for batch in outbox.all_batches():
            if batch.size == 0:
                batch.status = Status(outbox=outbox.problem and outbox.problem[:MAX_NOTE_LENGTH])
            yield seal(config.device, config.secret, "batch", batch)

    path = _batches_path(folder, config.device, outbox.run)
    carried.write_whole(path, carried.framed(messages()))
    return path


def receipt_files(config: HubConfig, folder: Path) -> list[Path]:
    """One stick may serve many gateways, and a browser may have renamed a file."""
    return [file for file in carried.files_in(folder, carried.RECEIPTS) if config.device in file.name]


def take_receipts(outbox: Outbox, config: HubConfig, path: Path) -> None:
    """Deletes the file afterwards, and with it the file of batches if it answers them all."""
    answered: dict[int, set[int]] = {}
    try:
        with path.open("rb") as file:
            for message in carried.read_messages(file):
                if claimed_device(message) == config.device:
                    receipt = unseal(message, config.secret, "receipt", Receipt)
                    outbox.acknowledge(receipt, config.keep_days)
                    answered.setdefault(receipt.run, set()).add(receipt.number)
    except WireError as error:
        raise GatewayError(f"{path}: {error}") from error
    for run, numbers in answered.items():
        batches = _batches_path(path.parent, config.device, run)
        if _count_messages(batches) == len(numbers):
            batches.unlink()
    path.unlink()


def _batches_path(folder: Path, device: str, run: int) -> Path:
    # Never the name of an earlier file, which may be all that is left of a card that has since died.
    return folder / f"aidline-{device}-{run:x}{carried.BATCHES}"


def _count_messages(path: Path) -> int | None:
    try:
        with path.open("rb") as file:
            return sum(1 for _ in carried.read_messages(file))
    except (FileNotFoundError, Malformed):
        return None
