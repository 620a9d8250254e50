from fdcore.search.schedules._network import Network
from fdcore.search.schedules.schedule import Schedule

class Sequences(Network):
    def __init__(self, schedule: Schedule, seed: int) -> None: ...
