"""What belongs to a source or to a receiver, whatever the trace: its noise, its amplitude and its static."""
