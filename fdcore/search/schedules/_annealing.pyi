from typing import final

from fdcore.search.schedules._sequences import Sequences
from fdcore.search.schedules.schedule import Schedule

@final
class Annealing(Sequences):
    def __init__(self, schedule: Schedule, seed: int) -> None: ...
