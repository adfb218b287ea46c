"""The local search's hot loop. Each module is compiled with the C types in the .pxd file beside it.

Tables are flat arrays, one for each field, and methods that the .pxd marks `nogil` create no Python object.
C works out a call's arguments in any order, so only one of them may throw the dice.
"""

from heuristics.compiled import use_binary

use_binary(__name__, __path__[0])
