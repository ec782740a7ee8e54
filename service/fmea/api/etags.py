"""Conditional requests."""

from hashlib import blake2b

from fastapi import Request, Response


def etag_of(content: bytes | memoryview) -> str:
    return f'"{blake2b(content, digest_size=12).hexdigest()}"'


def listed_tags(header: str) -> set[str]:
    """The tags of an If-Match or If-None-Match header, bare.

    A proxy that compresses marks a tag weak, and people leave its quotes off: neither changes
    which revision it names.
    """
    return {tag.strip().removeprefix("W/").strip('"') for tag in header.split(",")}


def not_modified(request: Request, etag: str) -> Response | None:
    """A 304, if the caller already has what `etag` names."""
    held = request.headers.get("if-none-match")
    if held and listed_tags(held) & {"*", etag.strip('"')}:
        return Response(status_code=304, headers=_validators(etag))
    return None


def conditional(request: Request, response: Response) -> Response:
    """The answer to a GET with its ETag, or a 304 in its place."""
    etag = response.headers.get("etag")
    if response.status_code != 200 or not (etag or hasattr(response, "body")):
        return response
    etag = etag or etag_of(response.body)
    response.headers.update(_validators(etag))
    return not_modified(request, etag) or response


def _validators(etag: str) -> dict[str, str]:
    return {"ETag": etag, "Cache-Control": "private, no-cache", "Vary": "Accept-Language"}
