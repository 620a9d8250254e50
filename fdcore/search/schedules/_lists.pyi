from typing import final

from fdcore.search.schedules._network import Network
from fdcore.search.schedules.schedule import Schedule

@final
class ListSearch(Network):
    def __init__(self, schedule: Schedule, seed: int) -> None: ...
