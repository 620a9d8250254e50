"""Figures as Markdown."""


def markdown(heads, rows):
    """A table whose first column is text, and whose others are numbers."""
    lines = [heads, ["---", *["---:"] * (len(heads) - 1)], *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def seconds(time, limit=None):
    """Three significant digits; None stands for a run that passed the limit."""
    if time is None:
        return f"> {limit:g} s"
    scale, unit = (1, "s") if time >= 1 else (1e3, "ms") if time >= 1e-3 else (1e6, "µs")
    return f"{float(f'{time * scale:.3g}'):g} {unit}"


def speedup(ours, theirs, limit):
    """Their time over ours. With None, a run that passed the limit, only a bound is known."""
    if ours is None and theirs is None:
        return "?"
    ratio = (theirs or limit) / (ours or limit)
    sign = "> " if theirs is None else "< " if ours is None else ""
    return f"{sign}{ratio:.{0 if ratio >= 10 else 1 if ratio >= 1 else 2}f}"
