from typing_extensions import disjoint_base

@disjoint_base
class Spoilable:
    is_spoiled: bool

def fail_allocation(number: int) -> int: ...
