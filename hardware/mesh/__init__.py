"""A LoRa mesh, through a node with stock Meshtastic firmware on a serial port."""
