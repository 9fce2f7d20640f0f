"""SMS through a GSM modem, in the PDU mode of 3GPP TS 27.005."""
