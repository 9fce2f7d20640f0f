"""A flood in Surat, on the real hub and real gateways with emulated hardware."""
