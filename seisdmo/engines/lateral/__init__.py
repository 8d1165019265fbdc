"""The zero-offset sum where velocity changes sideways, for kirchfast and tslicemig."""
