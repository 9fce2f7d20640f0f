"""What the gateway's pages state is what the program does."""

import re
from pathlib import Path
from typing import get_args

import pytest
from gpiozero.pins.mock import MockFactory

from edge.motion import ReportRules
from edge.tags import Format, canonical
from gateway.config import Config, sections
from tests.support.gateways import config_from

ROOT = Path(__file__).parents[2]
REFERENCE = (ROOT / "docs/reference/gateway-reference.md").read_text()


@pytest.mark.parametrize("page", ["gateway.md", "gateway-reference.md"])
def test_each_example_of_a_config_loads(tmp_path, page):
    configs = [
        config_from(tmp_path, text)
        for text in re.findall("(?s)```toml(.*?)```", (ROOT / "docs/reference" / page).read_text())
    ]
    assert configs
    assert config_from(tmp_path, "") not in configs


def test_each_setting_and_driver_is_listed():
    drivers = [*get_args(sections.Reader), *get_args(sections.Gps)]
    structs = [Config, sections.Mesh, sections.Signals, sections.Scanning, ReportRules, *drivers]
    names = {name for struct in structs for name in struct.__struct_fields__}
    names |= {driver.__struct_config__.tag for driver in drivers}
    pages = REFERENCE + (ROOT / "hardware/mesh/README.md").read_text()
    assert names - set(re.findall(r"`\[*(\w+)\]*`", pages)) == set()


def test_the_table_of_formats_is_true():
    rows = re.findall(r"(?m)^\| `([\w-]+)` \| `([^`]+)` \| `([^`]+)` \|$", REFERENCE)
    assert {format for format, _, _ in rows} == set(Format)
    assert [canonical(text.replace("<GS>", "\x1d"), format) for format, text, _ in rows] == [row[2] for row in rows]


def wires(diagram):
    """The label at each end of each wire."""
    return re.findall(r"<path [^>]*/><text[^>]*>([^<]*)</text><text[^>]*>([^<]*)<", (ROOT / diagram).read_text())


def test_the_pis_diagram_has_the_default_pins_at_their_places_on_the_header():
    header, drawn = MockFactory().board_info.headers["J8"].pins, {}
    for near, far in wires("docs/images/wiring-pi.svg"):
        name, number = near.split(" · pin ")
        assert header[int(number)].name == {"3.3 V": "3V3", "5 V": "5V"}.get(name, name)
        drawn[{"signal": "buzzer", "one side": "button"}.get(far, far)] = name
    pins = sections.Signals().pins() | {"RST": sections.Rc522Reader().reset_pin}
    assert {part: drawn[part] for part in pins} == {part: f"GPIO{pin}" for part, pin in pins.items()}


def test_the_motes_diagram_has_the_pins_of_the_sketch():
    drawn = {far: near for near, far in wires("docs/images/wiring-mote.svg")}
    sketch = "".join((ROOT / "firmware/mote" / name).read_text() for name in ("mote.ino", "gps.cpp"))
    pins = {name: f"D{pin}" for name, pin in re.findall(r"(\w+) = (\d+)", sketch)}
    parts = {
        "green": "GREEN",
        "red": "RED",
        "signal": "BUZZER",
        "RST": "RC522_RESET",
        "SDA": "RC522_SELECT",
        "TX": "PIN",
    }
    assert [drawn[part] for part in parts] == [pins[name] for name in parts.values()]
