"""The DMO saddle of a layered earth, for dmo3d, amo and regularize. Start reading at fit.py."""
