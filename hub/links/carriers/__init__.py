"""The modem and the mesh node on the hub. A carrier only moves short texts and small packets."""
