"""Verifies bearer tokens from the configured OpenID Connect issuer."""

import logging
from collections.abc import Iterator
from math import inf
from time import monotonic, time
from typing import Any

import httpx
import jwt

from fmea.api.access.caller import Caller, unauthenticated
from fmea.api.recent import Recent
from fmea.errors import UnavailableError
from fmea.scopes import Scope
from fmea.settings import Settings

# Asymmetric only: with HS256 allowed, the issuer's public key would sign tokens.
_ALGORITHMS = [f"{kind}{bits}" for kind in ("RS", "PS", "ES") for bits in (256, 384, 512)] + [
    "EdDSA"
]
_LEEWAY_SECONDS = 5
_KEYS_FRESH_SECONDS = 600
_KEYS_GRACE_SECONDS = 24 * 3600
# An unknown key id may mean a rotation, but must not let strangers set us on the issuer.
_REFETCH_SECONDS = 5

_log = logging.getLogger(__name__)


class Issuer:
    def __init__(self, url: str, settings: Settings) -> None:
        self._url = url
        self._settings = settings
        self._fetched_at = -inf
        self._keys = Recent(
            self._fetch_keys, fresh_seconds=_KEYS_FRESH_SECONDS, grace_seconds=_KEYS_GRACE_SECONDS
        )
        self._tokens = Recent(self._verify, fresh_seconds=60, grace_seconds=0)

    async def caller(self, token: str) -> Caller:
        caller, expires = await self._tokens.get(token)
        if time() >= expires + _LEEWAY_SECONDS:
            raise unauthenticated("the token has expired")
        return caller

    async def _verify(self, token: str) -> tuple[Caller, float]:
        try:
            header = jwt.get_unverified_header(token)
            key = await self._signing_key(header.get("kid"))
            claims = jwt.decode(
                token,
                key.key,
                algorithms=_ALGORITHMS,
                issuer=self._url,
                audience=self._settings.oidc_audience,
                leeway=_LEEWAY_SECONDS,
                options={"require": ["exp", "iss", "aud", "sub"]},
            )
        except (jwt.PyJWTError, TypeError) as error:  # TypeError: `alg` does not fit the key
            raise unauthenticated(f"the token is refused: {error}") from None
        name = f"oidc:{claims['sub']}"
        if not name.isprintable():
            raise unauthenticated("the token is refused: its subject is not printable")
        return Caller(name, frozenset(self._scopes(claims))), float(claims["exp"])

    def _scopes(self, claims: dict[str, Any]) -> Iterator[Scope]:
        for claim in self._settings.oidc_scope_claims:
            value = claims.get(claim)
            granted = value.split() if isinstance(value, str) else value
            if isinstance(granted, list):
                yield from (s for s in Scope if self._settings.oidc_scope_prefix + s in granted)

    async def _signing_key(self, key_id: object) -> jwt.PyJWK:
        key = _pick(await self._keys.get(self._url), key_id)
        if key is None and monotonic() - self._fetched_at >= _REFETCH_SECONDS:
            keys = await self._fetch_keys(self._url)
            self._keys.put(self._url, keys)
            key = _pick(keys, key_id)
        if key is None:
            raise jwt.InvalidKeyError("the issuer has no key with that id")
        return key

    async def _fetch_keys(self, issuer: str) -> list[jwt.PyJWK]:
        unavailable = UnavailableError("the token issuer's keys cannot be read; send it again")
        if monotonic() - self._fetched_at < _REFETCH_SECONDS:
            raise unavailable
        self._fetched_at = monotonic()
        try:
            async with httpx.AsyncClient(timeout=3) as client:
                answer = await client.get(issuer.rstrip("/") + "/.well-known/openid-configuration")
                answer = await client.get(answer.raise_for_status().json()["jwks_uri"])
                keys = jwt.PyJWKSet.from_dict(answer.raise_for_status().json()).keys
        except (httpx.HTTPError, jwt.PyJWTError, ValueError, KeyError, TypeError) as error:
            _log.warning(
                "the issuer's keys cannot be read", extra={"fields": {"cause": repr(error)}}
            )
            raise unavailable from None
        return [key for key in keys if key.public_key_use in (None, "sig")]


def _pick(keys: list[jwt.PyJWK], key_id: object) -> jwt.PyJWK | None:
    if key_id is None and len(keys) == 1:
        return keys[0]
    return next((key for key in keys if key.key_id == key_id), None)
