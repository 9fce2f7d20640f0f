"""The shift log and the handover page."""
