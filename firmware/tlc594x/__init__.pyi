from ._mode import TLC5940 as TLC5940
from ._mode import TLC5941 as TLC5941
from ._mode import TLC5945 as TLC5945
from ._mode import TLC59401 as TLC59401
from ._tlc5942 import TLC5942 as TLC5942

__version__: str
