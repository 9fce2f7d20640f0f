"""A stick goes from a gateway to the hub and back, by the commands that people use."""

import io
import time
from contextlib import closing

import pytest
from click.testing import CliRunner

from edge.events import Fix, Mode, Scan
from gateway import cli as gateway_cli
from gateway.outbox import Outbox
from gateway.wire.enrolment import hub_section
from hardware.clock import SystemClock
from hub.app import cli as hub_cli
from hub.links.ingest.usb import take_file
from tests.support.browser import PHONE, check_page
from tests.support.gateways import backlog_of
from tests.support.ingest import Depot, sending
from tests.support.programs import eventually


class Remote:
    """A gateway with no link."""

    def __init__(self, depot, folder, at="warehouse:W1"):
        self.device = depot.add(at)
        self.folder = folder / self.device.id
        self.folder.mkdir()
        self.config = self.folder / "gateway.toml"
        self.config.write_text('data = "."\n' + hub_section({"device": self.device.id, "key": self.device.key.hex()}))

    def store(self, *events):
        with closing(Outbox(self.folder / "outbox.db", SystemClock())) as outbox:
            outbox.append(*(Scan(event, Mode.RECEIVE) if isinstance(event, str) else event for event in events))

    def run(self, *arguments):
        result = CliRunner().invoke(gateway_cli.main, [*map(str, arguments), "--config", str(self.config)])
        assert result.exit_code == 0, result.output
        return result.output


def at_hub(depot, stick, exit_code=0):
    result = CliRunner().invoke(hub_cli.main, ["usb", "--data", str(depot.store.data), str(stick)])
    assert result.exit_code == exit_code, result.output
    return result.output


@pytest.fixture
def depot(sqlite_store):
    sqlite_store.clock = time.time
    return Depot(sqlite_store)


@pytest.fixture
def stick(tmp_path):
    (tmp_path / "stick").mkdir()
    return tmp_path / "stick"


def test_one_stick_serves_two_gateways_and_ends_up_empty(depot, tmp_path, stick):
    door, truck = Remote(depot, tmp_path), Remote(depot, tmp_path, "vehicle:V1")
    door.store(*depot.name_tags(3))
    truck.store(*(Fix(21, 72, time.time() - 9000 + n) for n in range(2500)))
    assert "scans: 3" in door.run("usb", stick)
    assert "positions: 2,500" in truck.run("usb", stick)
    (stick / "._aidline.batches").write_bytes(b"left by a Mac")

    assert "Took 3 scans and 0 positions" in at_hub(depot, stick)
    assert at_hub(depot, stick).count("already had all that this file") == 2
    assert (depot.stock(), len(depot.track()), depot.health(door.device).link) == (3, 2500, "usb")
    assert backlog_of(door.config).scans == 3, "only a receipt marks a scan as delivered"
    assert all("The hub has everything" in remote.run("usb", stick) for remote in (door, truck))
    assert [file.name for file in stick.iterdir()] == ["._aidline.batches"]


def test_a_later_upload_or_a_resend_counts_nothing_twice(depot, tmp_path, stick):
    door, tags = Remote(depot, tmp_path), depot.name_tags(4)
    door.store(*tags[:3])
    door.run("usb", stick)
    at_hub(depot, stick)
    door.store(tags[3])
    with depot.listening(), sending(door.folder, depot.config(door.device), SystemClock()) as (outbox, _):
        eventually(lambda: not outbox.backlog().scans)
    assert "scans: 4" in door.run("resend")
    with depot.listening(), sending(door.folder, depot.config(door.device), SystemClock()) as (outbox, _):
        eventually(lambda: not outbox.backlog().scans)
    assert [scan.tag for scan in depot.scans()] == tags


def test_a_stick_pulled_out_early_loses_nothing(depot, tmp_path, stick):
    door = Remote(depot, tmp_path)
    door.store(*depot.name_tags(1200))
    door.run("usb", stick)
    [file] = stick.iterdir()
    file.write_bytes(file.read_bytes()[:-100])
    assert "cut short" in at_hub(depot, stick, exit_code=1)
    assert "scans: 200" in door.run("usb", stick)
    file.unlink()
    at_hub(depot, stick)
    assert depot.stock() == 1200


def test_receipts_that_the_hub_did_not_sign_confirm_nothing(depot, tmp_path, stick):
    door = Remote(depot, tmp_path)
    door.store("A")
    door.run("usb", stick)
    [file] = stick.iterdir()
    file.with_suffix(".receipts").write_bytes(file.read_bytes())
    assert "signature does not match" in door.run("usb", stick)
    assert backlog_of(door.config).scans == 1


def test_a_wrong_file_or_another_hubs_gateway_is_explained(depot, tmp_path, stick):
    assert "holds no .batches file" in at_hub(depot, stick, exit_code=1)
    (stick / "photo.batches").write_bytes(b"\xff\xd8\xff")
    door = Remote(depot, tmp_path)
    door.config.write_text(door.config.read_text().replace(door.device.id, "0" * 12))
    door.store("A")
    door.run("usb", stick)
    said = at_hub(depot, stick, exit_code=1)
    assert "photo.batches: this is not a file that Aidline wrote" in said
    assert "a device that this hub does not know" in said
    assert depot.scans() == []


def test_the_page_takes_a_file_and_gives_the_receipts(site, tmp_path, stick):
    depot = Depot(site.store)
    door = Remote(depot, tmp_path)
    door.store(*depot.name_tags(2))
    door.run("usb", stick)
    page = site.open("/devices/usb", "warehouse", warehouses=["W1"], size=PHONE)
    page.get_by_label(".batches file").set_input_files(next(stick.iterdir()))
    page.get_by_role("button", name="Take the scans").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Save the receipts").click()
    download.value.save_as(stick / download.value.suggested_filename)
    check_page(page)
    assert depot.stock() == 2
    assert "The hub has everything" in door.run("usb", stick)


def test_a_file_that_is_brought_twice_is_no_refusal(depot, tmp_path, stick):
    door = Remote(depot, tmp_path)
    door.store(*depot.name_tags(2))
    door.run("usb", stick)
    [file] = stick.glob("*.batches")
    first, second = (take_file(depot.store, file.name, io.BytesIO(file.read_bytes())) for _ in range(2))
    assert (first.scans, second.scans, depot.refusals()) == (2, 0, {})
    assert second.summary.endswith("Nothing was counted twice.")
