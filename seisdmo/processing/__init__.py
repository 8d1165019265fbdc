"""The steps that a flow needs around the filters."""
