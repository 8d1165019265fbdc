"""The transform over midpoints, for amo, kirchfast and tslicemig."""
