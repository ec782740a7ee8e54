"""Reads a request's body within the size limit, and a file out of it."""

from collections.abc import AsyncGenerator
from typing import Annotated, Any

from anyio.lowlevel import checkpoint
from fastapi import Depends, Request
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.requests import ClientDisconnect

from fmea.errors import InputError, TooLargeError

MAX_BODY_BYTES = 32 * 2**20
_PIECE_BYTES = 2**18


async def read_body(request: Request) -> bytes:
    """The raw body. It can be read once."""
    _refuse_past_limit(int(request.headers.get("content-length", 0)))
    chunks, received, more = [], 0, True
    while more:
        message = await request.receive()
        if message["type"] == "http.disconnect":
            raise ClientDisconnect
        chunks.append(message.get("body", b""))
        received, more = received + len(chunks[-1]), message.get("more_body", False)
        _refuse_past_limit(received)
    return b"".join(chunks)


async def read_file(request: Request) -> bytes:
    """The file sent as the raw body, whatever its content type, or as multipart field `file`."""
    if request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        data = await _multipart_file(request)
    else:
        data = await read_body(request)
    if not data:
        raise InputError("the file is empty; send it as the body, or as multipart field `file`")
    return data


FileDep = Annotated[bytes, Depends(read_file)]


def file_body(example: str, description: str = "The file.") -> dict[str, Any]:
    """The `openapi_extra` of a route that takes a FileDep, with a small text file that works."""
    binary = {"type": "string", "format": "binary"}
    form = {"type": "object", "properties": {"file": binary}, "required": ["file"]}
    content = {
        "multipart/form-data": {"schema": form},
        "application/octet-stream": {"schema": binary},
        "text/plain": {"schema": {"type": "string"}, "example": example},
    }
    return {"requestBody": {"required": True, "description": description, "content": content}}


def _refuse_past_limit(size: int) -> None:
    if size > MAX_BODY_BYTES:
        raise TooLargeError(
            f"a body may hold {MAX_BODY_BYTES // 2**20} MB ({MAX_BODY_BYTES:,} bytes); "
            "send it in parts"
        )


class _InMemory(MultiPartParser):
    spool_max_size = MAX_BODY_BYTES


async def _in_pieces(body: bytes) -> AsyncGenerator[bytes, None]:
    """So that other calls are served while a large body is parsed."""
    for start in range(0, len(body), _PIECE_BYTES):
        yield body[start : start + _PIECE_BYTES]
        await checkpoint()


async def _multipart_file(request: Request) -> bytes:
    pieces = _in_pieces(await read_body(request))
    try:
        form = await _InMemory(request.headers, pieces, max_files=1).parse()
    except (MultiPartException, ValueError) as error:
        raise InputError(f"the multipart body cannot be read: {error}", "file") from None
    try:
        if strays := [name for name in form if name != "file"]:
            raise InputError(
                "the only multipart field is `file`; options go in the query", strays[0]
            )
        file = form.get("file")
        if not isinstance(file, UploadFile):
            raise InputError("the multipart field `file` must hold a file, with a name", "file")
        return await file.read()
    finally:
        await form.close()
