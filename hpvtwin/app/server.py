"""Start the app."""

import importlib.util
import os
import socket
import threading
import warnings
import webbrowser

from hpv_core.errors import InputError
from hpv_core.scenario.schema import Scenario

HOST = "127.0.0.1"
_SECONDS_TO_START = 2  # before a browser is opened
first_scenarios: list[Scenario] = []  # the page reads these


def serve(scenario: Scenario, port: int, open_browser: bool) -> None:
    if not all(importlib.util.find_spec(name) for name in ("solara", "altair")):
        raise InputError('The app needs Solara. In a clone of hpvtwin, run: pip install ".[app]"')
    try:
        socket.create_server((HOST, port)).close()
    except OSError as error:
        raise InputError(
            f"Cannot use port {port}: {error.strerror}. Give another --port."
        ) from None
    first_scenarios.append(scenario)
    os.environ.update(
        MPLBACKEND="agg",
        SOLARA_APP="hpvtwin.app.page",
        SOLARA_MODE="production",
        SOLARA_TELEMETRY_MIXPANEL_ENABLE="False",
    )
    warnings.filterwarnings("ignore", "(?s).*(rules-of-hooks|samesite)")  # for Solara's developers
    # `solara run` would look for a newer version on the network.
    import uvicorn
    from solara.server.starlette import app

    address = f"http://{HOST}:{port}"
    print(f"The app is at {address}. Ctrl-C stops it.", flush=True)
    if open_browser:
        threading.Timer(_SECONDS_TO_START, webbrowser.open, [address]).start()
    uvicorn.run(app, host=HOST, port=port, log_level="warning")
