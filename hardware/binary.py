"""What the binary formats share: variable-length numbers, and reading a message from its front."""


def varint(number: int) -> bytes:
    """7 bits a byte, the lowest first (LEB128)."""
    if number < 0:
        raise ValueError(f"{number} is negative")
    low, high = number & 0x7F, number >> 7
    return bytes([low | 0x80]) + varint(high) if high else bytes([low])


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
        return self.take(1)[0]

    def varint(self) -> int:
        number = 0
        for place, byte in enumerate(self._data[self._at : self._at + 10]):
            number |= (byte & 0x7F) << 7 * place
            if byte < 0x80:
                self._at += place + 1
                return number
        raise ValueError("a number is cut short or too long")
