"""Serves POST /check, which judges a password by a policy, for a server in any language.

GET /openapi.json describes it, and GET /healthz answers once it is ready.

usage: api [--port=8000] [--host=127.0.0.1] [--policy=nist] [--context=a,b] [--breached=PATH]

example:
  ppsm api --policy=nist --context=acme
"""

import contextlib
import ipaddress
import socket

from absl import flags

from ppsm_jax.commands import common, policy_flags
from ppsm_jax.errors import InputError


def define_flags(values: flags.FlagValues) -> None:
    flags.DEFINE_integer("port", 8000, "0 takes any free port.", 0, 65535, flag_values=values)
    flags.DEFINE_string("host", "127.0.0.1", "The address to listen on.", values)
    # Else `--host=$UNSET` would mean every address.
    flags.register_validator("host", bool, "it is empty", values)
    policy_flags.define(values)
    text = "en, de, or a JSON file of messages, for a request that names no language that we have."
    flags.DEFINE_string("language", "en", text, values)


def main(values: flags.FlagValues, arguments: list[str]) -> None:
    common.expect_no_arguments(arguments)

    import uvicorn

    from ppsm_jax.integrations import api

    app = api.create_app(*policy_flags.load(values), values.context, values.language)
    # No line is logged for a request, since a mistaken client may put a password in its address.
    config = uvicorn.Config(app, access_log=False, log_config=None, log_level="warning", ws="none")
    with _listen(values.host, values.port) as listener, contextlib.suppress(KeyboardInterrupt):
        host, port = listener.getsockname()[:2]
        authority = f"[{host}]:{port}" if listener.family == socket.AF_INET6 else f"{host}:{port}"
        common.say(f"Serving on http://{authority}/ until Ctrl-C.")
        if not ipaddress.ip_address(host).is_loopback:
            common.say("Warning: passwords cross the network in clear unless a proxy adds TLS.")
        uvicorn.Server(config).run([listener])


def _listen(host: str, port: int) -> socket.socket:
    """Binds here and not in uvicorn, to name the port that 0 gave and to fail in one line."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        raise InputError(f"cannot listen: {error.strerror}") from None
    # Connections inherit this. Without it, each answer's body waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
