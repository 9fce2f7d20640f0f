"""An item can require another, as a pump requires fuel. The required item requires nothing itself."""

from collections.abc import Mapping


def dependency_faults(requires: Mapping[str, str | None]) -> dict[str, str]:
    """What is wrong, by item. `requires` maps every item to the one that it requires, if any."""
    faults = {}
    for item, required in requires.items():
        if required == item:
            faults[item] = f"“{item}” cannot require itself"
        elif required is not None and (third := requires.get(required)):
            faults[item] = f"“{item}” cannot require “{required}”, which itself requires “{third}”"
    return faults
