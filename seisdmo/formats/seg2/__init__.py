"""SEG-2, which near-surface and engineering seismographs record (Pullan, 1990)."""
