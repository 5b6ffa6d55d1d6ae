from ._adalight import Adalight as Adalight
from ._artnet import ArtNet as ArtNet
from ._ddp import DDP as DDP
from ._enttec import Enttec as Enttec
from ._sacn import SACN as SACN
