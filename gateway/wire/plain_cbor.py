"""The limits that cbor2 can keep only from version 6 on: no tags, no deep nesting, and no container as a key."""

from dataclasses import dataclass

_BYTES, _TEXT, _ARRAY, _MAP, _TAG = 2, 3, 4, 5, 6
_INDEFINITE, _BREAK = 31, 0xFF


@dataclass
class _Container:
    size: float
    is_map: bool = False
    seen: int = 0


def check_plain(data: bytes, max_depth: int) -> None:
    """Raises ValueError. Whatever else is wrong is left for the decoder to find."""
    at, within = 0, [_Container(1)]
    while within and at < len(data):
        first, inner = data[at], within[-1]
        at += 1
        if first == _BREAK:
            if inner.size != float("inf"):
                raise ValueError("a CBOR break stands where nothing can end")
            within.pop()
        else:
            kind, size = divmod(first, 32)
            is_key, indefinite = inner.is_map and inner.seen % 2 == 0, size == _INDEFINITE
            inner.seen += 1
            if 24 <= size <= 27:
                width = 2 ** (size - 24)
                size, at = int.from_bytes(data[at : at + width]), at + width
            if kind == _TAG or (is_key and kind in (_ARRAY, _MAP)):
                raise ValueError("CBOR tags, and containers as keys, are not allowed")
            if indefinite or kind in (_ARRAY, _MAP):
                within.append(_Container(float("inf") if indefinite else size * (1 + (kind == _MAP)), kind == _MAP))
            elif kind in (_BYTES, _TEXT):
                at += size
            if len(within) > max_depth + 1:
                raise ValueError(f"the CBOR is nested more than {max_depth} deep")
        while within and within[-1].seen == within[-1].size:
            within.pop()
