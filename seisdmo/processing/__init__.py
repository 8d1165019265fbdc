"""Floor 4: the steps that a flow needs around the filters."""
