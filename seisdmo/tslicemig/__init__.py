"""3-D zero-offset migration of time slices (Karrenbach), by engines.diffraction. Start reading at reference.py."""
