"""The partitioner's errors. The API turns them into those that users see."""


class PartitionerError(ValueError):
    def __init__(self, cause: str, remedy: str = "") -> None:
        super().__init__(cause)
        self.cause = cause
        self.remedy = remedy


class GraphError(PartitionerError):
    """The graph, its file or an argument is malformed."""


class BalanceError(PartitionerError):
    """No partition with the requested balance exists, or none was found."""
