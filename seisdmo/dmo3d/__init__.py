"""3-D integral dip moveout (Blondel). Start reading at reference.py."""
