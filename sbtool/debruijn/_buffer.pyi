from typing import final

@final
class Buffer:
    def __buffer__(self, flags: int, /) -> memoryview: ...
