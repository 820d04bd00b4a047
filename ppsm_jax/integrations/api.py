"""The HTTP API that `ppsm api` serves. No answer and no log ever holds a part of a request."""

import dataclasses
import logging
import traceback
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

import anyio
import fastapi
import pydantic
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, PlainTextResponse

from ppsm_jax import __version__
from ppsm_jax.errors import InputError
from ppsm_jax.meter import messages
from ppsm_jax.meter.decision import Decision
from ppsm_jax.meter.meter import Meter
from ppsm_jax.meter.policy import Policy

MAX_BODY_BYTES = 1 << 16
_WAITING_FOR_BREACHES = 256  # Requests at once. Further ones queue.
_LOG = logging.getLogger(__name__)


class CheckRequest(pydantic.BaseModel):
    """A password, and what is known of its owner. The policy is the server's."""

    model_config = pydantic.ConfigDict(extra="forbid", strict=True)

    password: str = pydantic.Field(repr=False, json_schema_extra={"format": "password"})
    context: list[str] | None = pydantic.Field(
        None, description="What an attacker knows of the user, such as a name or a date of birth."
    )
    account: str | None = pydantic.Field(None, description="The user's login name or address.")
    language: str | None = pydantic.Field(
        None, description="A tag such as de or de-AT. For any that it lacks, the server's default."
    )


class Problem(pydantic.BaseModel):
    """The password was not judged, so it must not be accepted."""

    detail: str


class Health(pydantic.BaseModel):
    status: Literal["ok"]


_PROBLEMS: dict[int | str, dict[str, Any]] = {
    400: {"model": Problem, "description": "The body could not be read."},
    413: {
        "content": {"text/plain": {"schema": {"type": "string"}}},
        "description": f"The body is over {MAX_BODY_BYTES:,} bytes.",
    },
    422: {"model": Problem, "description": "The body is not JSON of the right form."},
    500: {"model": Problem, "description": "The server failed, as with a damaged breach list."},
}


@dataclasses.dataclass(frozen=True)
class _Judge:
    """What the operator has set."""

    meter: Meter
    policy: Policy
    context: Sequence[str]
    default_language: str | Path
    languages: Sequence[str]

    def decide(self, request: CheckRequest) -> Decision:
        # Only a bundled language is passed on, since `Meter.check` would also take a file's name.
        wanted = messages.base_language(request.language or "")
        language = wanted if wanted in self.languages else self.default_language

        def check(context: Sequence[str], account: str) -> Decision:
            password, policy = request.password, self.policy
            return self.meter.check(password, policy, context, language=language, account=account)

        decision = check([*self.context, *(request.context or [])], request.account or "")
        # Each of many words is guessed later than each of a few. So a thousand words in a request
        # would make the operator's own look safer, unless those are also tried alone.
        if decision.accepted and self.context and (request.context or request.account):
            without_request = check(self.context, "")
            if not without_request.accepted:
                return without_request
        return decision


def create_app(
    meter: Meter,
    policy: Policy,
    context: Sequence[str] = (),
    language: str | Path = messages.ENGLISH,
) -> fastapi.FastAPI:
    """An ASGI application. `context` counts in every request, and `language` is the default."""
    judge = _Judge(meter, policy, context, language, messages.languages())
    messages.load(language)  # So that a bad file is not first met by a user.
    threads = anyio.CapacityLimiter(_WAITING_FOR_BREACHES)
    app = fastapi.FastAPI(
        title="ppsm",
        summary="Judges a password by the server's policy, and says why.",
        version=__version__,
        docs_url=None,  # These two pages load their scripts from other hosts.
        redoc_url=None,
        redirect_slashes=False,  # A redirect would repeat the query string.
        telemetry={"tracing": False, "logs": False},  # These record addresses and bad input.
        max_body_size=MAX_BODY_BYTES,
        exception_handlers={RequestValidationError: _refuse_form, 413: _refuse_size},
    )

    @app.post(
        "/check",
        operation_id="check",
        response_description="The password was judged. Use it only if `accepted` is true.",
        responses=_PROBLEMS,
    )
    async def check(request: CheckRequest) -> Decision:
        try:
            if meter.breaches:  # A look-up waits for a disk or a service.
                return await anyio.to_thread.run_sync(judge.decide, request, limiter=threads)
            return judge.decide(request)  # This takes less time than handing it to a thread.
        except Exception as error:
            _log_failure(error)
            raise fastapi.HTTPException(500, "the password could not be judged") from None

    @app.get("/healthz", operation_id="health", response_description="The server is ready.")
    async def health() -> Health:
        return Health(status="ok")

    return app


async def _refuse_form(request: fastapi.Request, error: RequestValidationError) -> JSONResponse:
    """FastAPI's own answer quotes the input. Even an unknown field's name may be a password."""
    first = error.errors()[0]
    field = first["loc"][1] if len(first["loc"]) > 1 else None
    if field in CheckRequest.model_fields:
        detail = f"{field}: {first['msg']}"
    elif first["type"] == "extra_forbidden":
        detail = f"the only fields are {', '.join(CheckRequest.model_fields)}"
    else:
        detail = "the body must be a JSON object, sent as application/json"
    return JSONResponse({"detail": detail}, 422)


async def _refuse_size(request: fastapi.Request, error: Exception) -> PlainTextResponse:
    """Answers a large body in chunks as FastAPI answers one that states its length."""
    return PlainTextResponse("Content Too Large", 413)


def _log_failure(error: Exception) -> None:
    """Only our own errors are sure to have no password in their message."""
    if isinstance(error, InputError):
        _LOG.error("api: %s", error)
    else:
        frames = "".join(traceback.format_tb(error.__traceback__))
        _LOG.error("api: %s at\n%s", type(error).__name__, frames)
