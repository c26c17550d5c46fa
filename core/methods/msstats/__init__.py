"""The bootstrap LOB and LOD of MSstatsLOBD."""
