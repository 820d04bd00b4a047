"""Numbers in the sentences of messages and reports."""


def plural(noun: str) -> str:
    if noun.endswith("y"):
        return noun[:-1] + "ies"
    return noun + ("es" if noun.endswith(("sh", "ss")) else "s")


def counted(number: int, noun: str) -> str:
    """Such as "1 entry" and "1,200 entries"."""
    return f"{number:,} {noun if number == 1 else plural(noun)}"


def percent(share: float) -> str:
    """A few accounts among many must not read as none, nor nearly all as all."""
    if 0 < share < 0.0005:
        return "<0.1%"
    return ">99.9%" if 0.9995 <= share < 1 else f"{share:.1%}"
