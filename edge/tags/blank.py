"""UHF tags that nobody has written to. They share one EPC, so they cannot be told apart."""

from edge.tags.facts import BadTag

# Impinj's Monza chips leave the factory with this EPC, which happens to be a valid SGTIN.
_FACTORY_EPC = "300833B2DDD9014000000000"
_FACTORY_URI = "urn:epc:id:sgtin:0867360217.005.0"


def is_blank(epc: str) -> bool:
    """`epc` is upper-case hex, or a pure identity URI."""
    return epc in (_FACTORY_EPC, _FACTORY_URI) or set(epc) in ({"0"}, {"F"})


def refuse_blank(epc: str) -> None:
    if is_blank(epc):
        raise BadTag(
            f"this tag is blank: other new tags have the same EPC, {epc}. "
            "Write an EPC of its own to each tag, or use a barcode label"
        )
