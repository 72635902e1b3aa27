from collections.abc import Iterable, Sequence


def print_table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """In the manual's form, a row as soon as it is ready."""
    for lines in [columns, ["---"] * len(columns)], rows:
        for line in lines:
            print("| " + " | ".join(line) + " |", flush=True)
    print(flush=True)
