"""Which of a scenario's options is best, and why each other is not. It reads rows of `option_figures`."""

from dataclasses import dataclass

from sqlcut.db.database import Row

_ON_TRAINING = 1.645
"""Standard errors that a gain must reach after its optimism: a one-sided test at 5%."""
_ON_HOLDOUT = 2.33
"""Those that the holdout must reach to show a gain or a loss by itself: at 1%."""
_LACKS = {
    "infeasible": "Nothing of this kind meets the limits.",
    "no_cutoff": "Its method gives no cut-off.",
    "no_payoffs": "The job gives no payoffs, so no option can be said to earn most.",
    "protected_score": "It reads a protected attribute, so it is measured, but can decide nothing.",
}


@dataclass(frozen=True)
class Verdict:
    verdict: str
    why: str
    is_luck: bool = False


def net(row: Row) -> float:
    return float(row["profit"] - (row["optimism"] or 0))


def rival_of(row: Row, rows: list[Row]) -> Row | None:
    """The best single cut-off, which an option with more to it, or a trained one, must beat by more than luck."""
    singles = [each for each in rows if each["kind"] == "cutoff" and each["status"] == "ok"]
    singles = [each for each in singles if not each["is_learnt"]] or singles
    if not singles or row["status"] != "ok" or row["is_yardstick"] or row in singles:
        return None
    return _highest(singles)


def judge(rows: list[Row], leads: dict[int, Row], has_payoffs: bool) -> list[Verdict]:
    """`leads` has each option's row of `option_leads` against its `rival_of`."""
    if not has_payoffs:
        return [Verdict("no_payoffs", _LACKS["no_payoffs"]) for _ in rows]
    yardstick = next((row for row in rows if row["is_yardstick"] and row["profit"] is not None), None)
    doubts = {row["option_id"]: _doubt(row, rows, leads.get(row["option_id"]), yardstick) for row in rows}
    within = [row for row in rows if row["status"] == "ok" and row is not yardstick]
    sound = [row for row in within if not doubts[row["option_id"]]]
    if sound:
        best = _highest(sound)
        why = _why_best(best, within, yardstick)
    elif yardstick and yardstick["status"] == "ok":
        best, why = yardstick, f"Nothing beats {_named(yardstick)}."
        if within and (doubt := doubts[(nearest := _highest(within))["option_id"]]):
            why += f" The nearest is {nearest['option']}. {doubt.why}"
        elif not within:
            why = "No other option is within the limits."
    elif within:
        best = _highest([row for row in within if not _is_luck(doubts[row["option_id"]])] or within)
        doubt = doubts[best["option_id"]]
        why = f"It is the best within the limits on the training rows, but no option is sound. {doubt and doubt.why}"
    else:
        return [doubts[row["option_id"]] or Verdict("no_cutoff", _LACKS["no_cutoff"]) for row in rows]
    return [
        Verdict("best", why, _is_luck(doubts[row["option_id"]]))
        if row is best
        else doubts[row["option_id"]] or _behind(row, best)
        for row in rows
    ]


def loses_on_holdout(row: Row) -> bool:
    """To the yardstick, by more than chance explains."""
    gain = row["tested_gain"]
    return gain is not None and gain < -_ON_HOLDOUT * row["holdout_profit_vs_today_se"] - row["slack"]


def _is_luck(doubt: Verdict | None) -> bool:
    return bool(doubt and doubt.is_luck)


def _highest(rows: list[Row]) -> Row:
    """Of equals, a declared option wins, and then the first."""
    top = max(map(net, rows))
    return min((row for row in rows if net(row) >= top - row["slack"]), key=lambda row: not row["is_declared"])


def _doubt(row: Row, rows: list[Row], lead: Row | None, yardstick: Row | None) -> Verdict | None:
    if row["status"] == "breaks_limit":
        return Verdict("breaks_limit", f"It breaks a limit: {row['breach']}.")
    if row["status"] != "ok":
        return Verdict(row["status"], _LACKS[row["status"]])
    if row is yardstick:
        return None
    if lead and (rival := rival_of(row, rows)) and (doubt := _against_rival(row, rival, lead)):
        return doubt
    # A yardstick that breaks a limit cannot be kept, so it need not be beaten.
    if yardstick and yardstick["status"] == "ok" and (doubt := _against_yardstick(row, yardstick)):
        return doubt
    if row["holdout_breach"]:
        why = f"On the holdout it breaks a limit by more than chance explains: {row['holdout_breach']}."
        return Verdict("breaks_limits_on_holdout", why)
    return None


def _against_rival(row: Row, rival: Row, lead: Row) -> Verdict | None:
    gain, held = net(row) - net(rival), lead["tested_gain"]
    if gain <= row["slack"]:
        return None
    earns = f"It earns {_against(lead['gain'])} than {rival['option']}"
    if row["is_learnt"] and held is None:
        return Verdict("untested", f"{earns}, but was trained on the same rows, and no holdout tests that.")
    is_real = _shows_gain(held, lead["holdout_gain_se"]) or (
        gain > _ON_TRAINING * lead["gain_se"] and (held is None or held >= -row["slack"])
    )
    if row["beats_luck"] is not None and (not row["beats_luck"] or row["score"] == rival["score"]):
        is_real = row["beats_luck"] and (is_real or not row["is_learnt"])
    on_holdout = "" if lead["holdout_gain"] is None else f", and {_against(lead['holdout_gain'])} on the holdout"
    return None if is_real else Verdict("gain_is_luck", f"{earns}{on_holdout}, which cannot be told from luck.", True)


def _against_yardstick(row: Row, yardstick: Row) -> Verdict | None:
    gain, earns = net(row) - net(yardstick), f"It earns {_against(row['profit_vs_today'])} than {_named(yardstick)}"
    if abs(row["profit_vs_today"]) <= row["slack"]:
        return Verdict("no_gain", f"It earns the same as {_named(yardstick)}.")
    if gain <= row["slack"]:
        flattery = f", but choosing it on these rows flatters it by about {_money(row['optimism'])}"
        return Verdict("no_gain", f"{earns}{flattery if row['profit_vs_today'] > 0 else ''}.")
    if loses_on_holdout(row):
        held = _against(row["holdout_profit_vs_today"])
        return Verdict("worse_on_holdout", f"{earns}, but the holdout says otherwise: there it earns {held}.")
    if gain > _ON_TRAINING * row["profit_vs_today_se"] or _shows_gain(
        row["tested_gain"], row["holdout_profit_vs_today_se"]
    ):
        return None
    return Verdict("gain_is_luck", f"{earns}, which cannot be told from luck.")


def _shows_gain(gain: float | None, error: float) -> bool:
    return gain is not None and gain > _ON_HOLDOUT * error > 0


def _why_best(best: Row, within: list[Row], yardstick: Row | None) -> str:
    ahead = [row for row in within if net(row) > net(best) + best["slack"]]
    if len(within) == 1:
        why = "It is the only option" + " that can be used" * (yardstick is not None and yardstick["status"] != "ok")
    else:
        why = "It earns most after its optimism" + ", of the options that hold up" * bool(ahead)
    if not yardstick:
        return f"{why}."
    if yardstick["status"] == "breaks_limit":
        why += f". {_named(yardstick).capitalize()} breaks a limit: {yardstick['breach']}."
    elif len(within) == 1:
        why = f"Its gain over {_named(yardstick)} is more than luck."
    else:
        why += f", and its gain over {_named(yardstick)} is more than luck."
    if (held := best["holdout_profit_vs_today"]) is not None and held < -best["slack"] < best["profit_vs_today"]:
        excuse = "" if loses_on_holdout(best) or best["tested_gain"] is None else ", which chance could explain"
        why += f" But the holdout says otherwise: there it earns {_against(held)}{excuse}."
    return why


def _behind(row: Row, best: Row) -> Verdict:
    gap = net(best) - net(row)
    if gap <= row["slack"]:
        return Verdict("earns_less", f"It earns no more than {best['option']}.")
    return Verdict("earns_less", f"After optimism, it earns {_money(gap)} less than {best['option']}.")


def _named(yardstick: Row) -> str:
    return "today's rule" if yardstick["kind"] == "today" else "the decisions as they were made"


def _against(gain: float) -> str:
    return f"{_money(abs(gain))} {'less' if gain < 0 else 'more'}"


def _money(amount: float | None) -> str:
    return f"{amount or 0:,.0f}" if (amount or 0) >= 100 else f"{amount or 0:.3g}"
