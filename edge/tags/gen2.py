"""What a UHF reader may print around an EPC: the protocol control (PC) word and the CRC of EPC Gen2."""

from binascii import crc_hqx

_WORD = 4  # hex digits
_USUAL_EPC = 24
_USER_MEMORY_AND_HAZARD = 0x0401  # the PC word's flags that ordinary tags set


def without_framing(digits: str) -> str:
    """The EPC alone, if the digits are PC and EPC, with or without a CRC on either side."""
    for framed, crc in ((digits[:-_WORD], digits[-_WORD:]), (digits[_WORD:], digits[:_WORD])):
        if _starts_with_its_length(framed) and crc_hqx(bytes.fromhex(framed), 0xFFFF) ^ 0xFFFF == int(crc, 16):
            return framed[_WORD:]
    # With other flags set, a PC word could as well be the start of an EPC that is padded with zeros.
    if _starts_with_its_length(digits) and not int(digits[:_WORD], 16) & 0x07FF & ~_USER_MEMORY_AND_HAZARD:
        return digits[_WORD:]
    return digits


def _starts_with_its_length(digits: str) -> bool:
    """A PC word's first five bits count the EPC's words. Below 96 bits, too many plain EPCs would pass by chance."""
    epc = len(digits) - _WORD
    return epc >= _USUAL_EPC and (int(digits[:_WORD], 16) >> 11) * _WORD == epc
