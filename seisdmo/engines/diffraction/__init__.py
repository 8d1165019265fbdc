"""The zero-offset sum, for kirchfast and tslicemig."""
