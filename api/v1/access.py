"""Whose request it is, and whether it may be made."""

from collections.abc import Callable
from datetime import datetime
from typing import Any, TypeVar

from django.db.models import Model, QuerySet
from django.http import HttpRequest
from ninja.security import HttpBearer

from accounts.access import company_of
from accounts.models import Participant, User
from api.models import Token
from api.selectors import has_lost_its_maker, token_with
from api.services.usage import count_request
from api.v1.errors import ApiError
from core import clock
from core.hours import format_moment
from core.web import SignedInRequest

AUTHORIZATION = "header.Authorization"
Row = TypeVar("Row", bound=Model)


class TokenRequest(SignedInRequest):
    """Its user is the token's maker, so the pages' own selectors decide what it may read."""

    auth: Token


class BearerToken(HttpBearer):
    openapi_description = "A token from the portal's API page."

    def __init__(self, scope: Token.Scope) -> None:
        self.scope = scope
        super().__init__()

    def __call__(self, request: HttpRequest) -> Any:
        if token := super().__call__(request):
            return token
        raise _unauthenticated("Send “Authorization: Bearer” and a token from the portal's API page.")

    def authenticate(self, request: HttpRequest, token: str) -> Token:
        now = clock.now()
        found = _live_token(token.strip(), now)
        limit, left, seconds = count_request(found, self.scope, now=now)
        if left < 0:
            cause = f"This token has made its {limit} such requests for the minute. Try again in {seconds} s."
            raise ApiError(429, AUTHORIZATION, cause, {"Retry-After": str(seconds)})
        if self.scope == Token.Scope.ACT and found.scope != Token.Scope.ACT:
            raise ApiError(403, AUTHORIZATION, "This token can only read. Make one that may bid and declare.")
        request.user = found.made_by
        return found


READING, ACTING = BearerToken(Token.Scope.READ), BearerToken(Token.Scope.ACT)


def _live_token(secret: str, now: datetime) -> Token:
    token = token_with(secret)
    if token is None:
        raise _unauthenticated("There is no such token. Check that it was copied whole.")
    if token.revoked_at:
        raise _unauthenticated(f"This token was revoked on {format_moment(token.revoked_at)}.")
    if token.expires_at and token.has_expired(now):
        raise _unauthenticated(f"This token expired on {format_moment(token.expires_at)}.")
    if has_lost_its_maker(token):
        raise _unauthenticated("This token ended with its maker's access.")
    return token


def _unauthenticated(cause: str) -> ApiError:
    return ApiError(401, AUTHORIZATION, cause, {"WWW-Authenticate": "Bearer"})


def company_if(request: TokenRequest, is_for: Callable[[User], bool], whom: str) -> Participant:
    """Return the token's participant, if the portal's page on the same subject is for it."""
    company = company_of(request)
    if not is_for(request.user):
        raise ApiError(403, AUTHORIZATION, f"This is for {whom}, which {company.code} is not.")
    return company


def one_of(rows: QuerySet[Row], what: str, **key: object) -> Row:
    """Another participant's row gets the same answer as one that does not exist."""
    if found := rows.filter(**key).first():
        return found
    raise ApiError(404, "path.id", f"You have no {what} with this id.")
