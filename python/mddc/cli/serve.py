"""`mddc serve`."""

import warnings
from argparse import Namespace
from pathlib import Path

from ..console.terminal import complain, printable
from ..errors import InputError, UnsupportedError
from .inputs import deadline, read_catalogue


def serve(arguments: Namespace) -> None:
    try:
        from ..web import answers, app, server
    except ModuleNotFoundError:
        raise UnsupportedError("mddc serve needs the web extra: pip install starlette uvicorn") from None
    if not 0 < (seconds := arguments.request_time_limit) < 1e6:
        raise InputError(f"--request-time-limit must be a positive number of seconds, not {seconds}")
    doubts: list[str] = []

    def note(message: Warning | str, *_: object, **__: object) -> None:
        doubts.append(str(message))
        complain("warning", message)

    # Before the slow part, so that a port in use is reported at once.
    with server.listen(arguments.host, arguments.port) as listener:
        with deadline(arguments), warnings.catch_warnings():
            warnings.showwarning = note
            model, catalogue = read_catalogue(arguments)
            title = arguments.title or _title(arguments.files)
            ready = answers.Answers(model, catalogue, title, doubts)
        hosts = ["localhost", arguments.host, *arguments.allow_host]
        served = app.make_app(ready, hosts, seconds)
        print(f"Serving {printable(title)} at {server.address(listener)} (Ctrl-C stops it)", flush=True)
        server.run(served, listener, seconds)


def _title(files: list[str]) -> str:
    """The name of the one file or folder, or else of the folder that the first is in."""
    path = Path(files[0]).resolve()
    return (path.name if len(files) == 1 else path.parent.name).partition(".")[0] or "Configurator"
