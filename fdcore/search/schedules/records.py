"""`Record` is `typing.NamedTuple`, without the time that importing `typing` takes."""

from collections import namedtuple

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import NamedTuple as Record
else:

    class _RecordType(type):
        def __new__(cls, name, bases, body):
            if not bases:
                return super().__new__(cls, name, bases, body)
            fields = body["__annotations__"]
            defaults = [body.pop(field) for field in fields if field in body]
            return type(
                name, (namedtuple(name, fields, defaults=defaults),), body | {"__slots__": ()}
            )

    class Record(metaclass=_RecordType):
        pass


__all__ = ["Record"]
