"""Lines and numbers as the summary writes them."""


def line(title: str, text: str) -> str:
    return f"  {title:<14}{text}"


def money(amount: float) -> str:
    if abs(amount) >= 1000:
        return f"{amount:,.0f}"
    return f"{amount:.2f}" if abs(amount) >= 1 or not amount else f"{amount:.3g}"


def chance(value: float) -> str:
    """An estimated chance, which is never a certainty."""
    return "over 99%" if value > 0.99 else "under 1%" if value < 0.01 else f"{value:.0%}"


def bad_rate(rate: float | None) -> str:
    return "" if rate is None else f", bad rate {rate:.1%}"
