"""What the binary formats share: variable-length numbers, and reading a message from its front."""


def varint(number: int) -> bytes:
    """7 bits a byte, the lowest first (LEB128)."""
    if number < 0:
        raise ValueError(f"{number} is negative")
    if number < 0x80:
        return number.to_bytes()
    digits = []
    while number >= 0x80:
        digits.append(number & 0x7F | 0x80)
        number >>= 7
    digits.append(number)
    return bytes(digits)


class ByteReader:
    """Takes values off the front of a message. Raises ValueError where the message ends too soon."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._at = 0

    @property
    def left(self) -> int:
        return len(self._data) - self._at

    def take(self, count: int) -> bytes:
        if count > self.left:
            raise ValueError("it is cut short")
        self._at += count
        return self._data[self._at - count : self._at]

    def byte(self) -> int:
        if (at := self._at) >= len(self._data):
            raise ValueError("it is cut short")
        self._at = at + 1
        return self._data[at]

    def varint(self) -> int:
        data, at = self._data, self._at
        try:
            number = shift = 0
            while (byte := data[at]) >= 0x80 and shift < 63:
                number += (byte - 0x80) << shift
                shift += 7
                at += 1
        except IndexError:
            byte = 0x80
        if byte >= 0x80:
            raise ValueError("a number is cut short or too long")
        self._at = at + 1
        return number + (byte << shift)
