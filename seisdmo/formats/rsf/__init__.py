"""RSF and SEPlib datasets, their trace-header files, and the keys that we add."""
