"""What can go wrong in the partitioner."""


class GraphError(ValueError):
    """The graph, its file or an argument is malformed."""

    def __init__(self, cause: str, remedy: str = "") -> None:
        super().__init__(cause)
        self.cause, self.remedy = cause, remedy


class BalanceError(ValueError):
    """No partition with the requested balance exists, or none was found."""

    def __init__(self, cause: str, remedy: str = "") -> None:
        super().__init__(cause)
        self.cause, self.remedy = cause, remedy
