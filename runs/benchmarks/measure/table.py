"""Prints results as Markdown tables, a row as soon as it is measured."""


def heading(title: str, *columns: str) -> None:
    print(f"\n## {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print("| " + " | ".join(str(cell) for cell in cells) + " |", flush=True)


def seconds(value: float) -> str:
    return f"{value:.3g} s"


def ratio(value: float) -> str:
    return f"{value:.0f}×" if value >= 30 else f"{value:.1f}×" if value >= 3 else f"{value:.2f}×"


def megabytes(value: float) -> str:
    return f"{value / 1e6:.0f} MB"


def error(value: float, limit: float) -> str:
    """An error as a cell. A time at a larger error than the limit would mislead, so that ends the benchmark."""
    if not value <= limit:
        raise SystemExit(f"An error of {value:.2e} is above the limit of {limit:.0e}.")
    return f"{value:.1e}"
