"""The manual's table of states is the one that the hub follows."""

from pathlib import Path

from hub.supply.shipments.states import STATE_NAMES, TRANSITIONS

MANUAL = Path(__file__).parents[4] / "docs/reference/shipments.md"


def test_the_manual_lists_every_transition_and_no_other():
    section = MANUAL.read_text(encoding="utf-8").split("## States")[1].split("\n## ")[0]
    lines = [line for line in section.splitlines() if line.startswith("| ")]
    (_, *events), *rows = ([cell.strip(" `") for cell in line.strip("|").split("|")] for line in lines)
    states = {name: state for state, name in STATE_NAMES.items()}
    listed = {
        states[name]: {
            event: states[name if cell == "stays" else cell]
            for event, cell in zip(events, cells, strict=True)
            if cell != "–"
        }
        for name, *cells in rows
    }
    assert listed == TRANSITIONS
