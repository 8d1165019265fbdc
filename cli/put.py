"""Set header keys: any key=value, such as d2=, o2=, label2=, unit2= or head=.

It also states what a file did not: length_unit=, datum=, vrep=, crs=, polarity=, product= or title=.
Changing n# reshapes the data, and must keep the number of samples.

\b
Example:
  seisdmo spike n1=100 n2=50 k1=20 | seisdmo put d2=12.5 o2=0 unit2=m > out.rsf
"""

from .shared.command import filter_command

program = filter_command("seisdmo put", __doc__)
