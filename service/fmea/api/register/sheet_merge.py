"""What a worksheet's row does to the risk that is already stored."""

from collections.abc import Collection

from fmea.api.register.sheet_rows import Remark, SheetRow
from fmea.scoring import Profile
from fmea.store.register.risks import StoredRisk, place_of
from fmea.store.register.writes import RiskWrite


def merge_row(
    number: int,
    risk_id: str,
    row: SheetRow,
    stored: StoredRisk | None,
    profile: Profile,
    absent: Collection[str],
) -> tuple[RiskWrite, Remark | None]:
    """`absent` names the details that the sheet has no column for."""
    given = profile.scores[row.after or row.before]
    first = profile.scores[row.before] if row.after else None
    write = RiskWrite(risk_id, row.details, given, first=first, imported=given)
    if stored is None:
        return write, None
    details = row.details._replace(**{name: getattr(stored.details, name) for name in absent})
    now = stored.score
    is_stale = place_of(given) == stored.imported_place
    is_silent = row.has_unused_after and row.before == stored.first.ratings
    if given != now and (is_stale or is_silent):
        detail = (
            f"The risk was assessed at RPN {now.rpn} since the row's RPN of {given.rpn}, and "
            "stays there. Give the row other ratings, or PUT the risk, to change it."
        )
        details = details._replace(action_taken=details.action_taken or stored.details.action_taken)
        return RiskWrite(risk_id, details, now, first=first), (number, "assessed_since", detail)
    if now.action_required and not given.action_required:
        detail = f"The row takes the risk from RPN {now.rpn} to {given.rpn}: it requires no action."
        return write._replace(details=details), (number, "risk_lowered", detail)
    return write._replace(details=details), None
