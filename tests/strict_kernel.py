"""Run at the start of each kernel that nbval uses, to make a notebook's warnings errors.

It waits for the first cell, because from Python 3.12 on the kernel's own start-up gives a warning.
"""

import warnings

from IPython import get_ipython

get_ipython().events.register("pre_run_cell", lambda _, act=warnings.simplefilter: act("error"))
del warnings  # a notebook must import what it uses
