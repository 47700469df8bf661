"""Markdown tables, printed a row at a time."""


def print_row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def print_header(*titles: str, text_columns: int = 1) -> None:
    """Print the head of a Markdown table.

    The columns after the first `text_columns` hold numbers, and are set to the right.
    """
    print_row(*titles)
    print("|" + "---|" * text_columns + "--:|" * (len(titles) - text_columns))
