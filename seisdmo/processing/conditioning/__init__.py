"""Gain, band-pass, mutes and statics: the steps between a field file and the imaging programs."""
