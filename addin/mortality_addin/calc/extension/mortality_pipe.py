"""Requests and answers as lines of JSON. Either side may ask something back before it answers."""

from __future__ import annotations

import json
from collections.abc import Callable
from typing import IO, Any


class PipeError(RuntimeError):
    """The other side failed, or has gone."""


class Pipe:
    def __init__(
        self, incoming: IO[bytes], outgoing: IO[bytes], answer: Callable[[str, list[Any]], Any]
    ) -> None:
        self._incoming, self._outgoing, self._answer = incoming, outgoing, answer

    def ask(self, request: str, *arguments: Any) -> Any:
        self._send({"request": request, "arguments": arguments})
        reply = self.serve()
        if reply is None or "error" in reply:
            raise PipeError(
                reply["error"] if reply else "Python has stopped. Run `mortality doctor --libreoffice`."
            )
        return reply["result"]

    def serve(self) -> dict[str, Any] | None:
        """Answer requests until a reply comes, or the other side has gone."""
        for line in iter(self._incoming.readline, b""):
            message: dict[str, Any] = json.loads(line)
            if "request" not in message:
                return message
            try:
                self._send({"result": self._answer(message["request"], message["arguments"])})
            except Exception as error:
                self._send({"error": str(error) or repr(error)})
        return None

    def _send(self, message: dict[str, Any]) -> None:
        self._outgoing.write(json.dumps(message).encode() + b"\n")
        self._outgoing.flush()
