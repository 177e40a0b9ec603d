"""The map matcher's route."""

from fastapi import APIRouter

from app.api.dependencies import CurrentSnapshot
from app.api.responses import Json
from app.api.schemas.matching import Match
from app.service.trips.matching import MatchQuery, find_match

router = APIRouter(tags=["Routes"])


@router.post("/v1/match", summary="The roads that a GPS trace was driven on", response_model=Match)
def post_match(snapshot: CurrentSnapshot, query: MatchQuery) -> Json:
    """A trace breaks at a silence of over 180 s, and where it leaves the map. Nothing is stored."""
    return Json(find_match(snapshot, query))
