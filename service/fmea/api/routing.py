"""What every route does before its own work: access, then the query, then the body."""

from collections.abc import Callable, Coroutine, Sequence
from inspect import iscoroutinefunction, signature
from typing import Any, ClassVar

from fastapi import APIRouter, Request, Response
from fastapi.dependencies.utils import get_flat_params
from fastapi.params import Query
from fastapi.routing import APIRoute
from pydantic import BaseModel

from fmea.api.dependencies import service_of
from fmea.api.etags import conditional
from fmea.api.uploads import read_body
from fmea.errors import InputError, quoted
from fmea.scopes import Scope
from fmea.validation import parse_json, validate

Handler = Callable[[Request], Coroutine[Any, Any, Response]]

# `_` is what dashboards add to get past a cache.
_TAKEN_EVERYWHERE = frozenset({"lang", "_"})


def make_router(tag: str, *, scope: str = Scope.ADMIN, prefix: str = "/v1") -> APIRouter:
    """A router whose GET routes need `read`, and whose other routes need `scope`.

    A GET route of a `score` router is open to `score` too.
    """

    class ScopedRoute(Route):
        router_scope = Scope(scope)

    return APIRouter(
        prefix=prefix,
        tags=[tag],
        route_class=ScopedRoute,
        strict_content_type=False,
        generate_unique_id_function=lambda route: route.name,
    )


class Route(APIRoute):
    """A route that is closed by default, and strict about its input.

    A body model is parsed here, as JSON whatever the content type and off the event loop when
    it is large. The model may bring its own `from_json(data: bytes)`.
    """

    router_scope: ClassVar[Scope] = Scope.ADMIN

    @property
    def scopes(self) -> Sequence[Scope]:
        """Any one of these admits a caller, and so does `admin`."""
        if "GET" not in (self.methods or ()):
            return [self.router_scope]
        return [Scope.READ, Scope.SCORE] if self.router_scope is Scope.SCORE else [Scope.READ]

    def get_route_handler(self) -> Handler:
        scopes, parse, direct = self.scopes, self._body_parser(), self._is_direct()
        handle = super().get_route_handler()
        parameters = [
            field.alias
            for field in get_flat_params(self.dependant)
            if isinstance(field.field_info, Query)
        ]

        async def guarded(request: Request) -> Response:
            service = service_of(request)
            await service.gate.admit(request, scopes)
            if self.param_convertors:
                _refuse_encoded_slashes(request)
            if request.scope["query_string"]:
                _refuse_unknown_parameters(request, parameters)
            if parse is None:
                response = await handle(request)
                return conditional(request, response) if request.method == "GET" else response
            data = await read_body(request)
            body = await service.workers.in_thread(parse, data, size=len(data))
            del data
            if direct:
                answer: Response = await self.endpoint(body=body, request=request)
                return answer
            return await handle(_Parsed(request, body))

        return guarded

    def _body_parser(self) -> Callable[[bytes], Any] | None:
        if self.body_field is None:
            return None
        model = self.body_field.field_info.annotation
        if not (isinstance(model, type) and issubclass(model, BaseModel)):
            return parse_json
        return getattr(model, "from_json", lambda data: validate(model, parse_json(data)))

    def _is_direct(self) -> bool:
        """Whether FastAPI has nothing to inject or serialise, which is most of a score's time."""
        shape = signature(self.endpoint)
        return (
            iscoroutinefunction(self.endpoint)
            and set(shape.parameters) == {"body", "request"}
            and shape.return_annotation is Response
        )


class _Parsed(Request):
    """Hands FastAPI a body that is already parsed."""

    def __init__(self, request: Request, body: object) -> None:
        request.scope["headers"] = [
            header for header in request.scope["headers"] if header[0] != b"content-type"
        ]
        super().__init__(request.scope, request.receive)
        self._parsed = body

    async def body(self) -> bytes:
        return b"parsed"

    async def json(self) -> object:
        return self._parsed


def _refuse_encoded_slashes(request: Request) -> None:
    """`%2F` is decoded before routing, so an id that holds it could name another resource."""
    taken = sum(str(value).count("/") for value in request.path_params.values())
    if request.scope["raw_path"].lower().count(b"%2f") > taken:
        raise InputError("a name in this path must not hold '/', even as %2F")


def _refuse_unknown_parameters(request: Request, known: Sequence[str]) -> None:
    """A misspelt filter or `dry_run` would otherwise be ignored without a word."""
    for name in request.query_params:
        if name not in known and name not in _TAKEN_EVERYWHERE:
            allowed = f"the parameters are {', '.join(known)}" if known else "this route has none"
            raise InputError(f"{quoted(name)} is not a known parameter; {allowed}", name)
