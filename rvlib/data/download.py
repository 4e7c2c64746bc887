"""One checksummed download, with retries and time-outs."""

import logging
import time
from pathlib import Path

import pooch
import requests

TIMEOUT = 20.0
PAUSES = (1.0, 3.0, 9.0)
LONGEST_PAUSE = 60.0
_WORTH_RETRYING = {408, 429, 500, 502, 503, 504}


def download(url: str, target: Path, sha256: str | None) -> None:
    """Download ``url`` to ``target``, which appears only when it is whole and verified.

    Raises
    ------
    ConnectionError
        With the cause, once the retries are used up or the server's answer is final.
    """
    pooch.get_logger().setLevel(logging.WARNING)
    downloader = pooch.HTTPDownloader(timeout=TIMEOUT, chunk_size=1 << 16)
    target.parent.mkdir(parents=True, exist_ok=True)
    for pause in (*PAUSES, None):
        try:
            pooch.retrieve(url, sha256, target.name, target.parent, downloader=downloader)
            return
        except requests.HTTPError as error:
            assert error.response is not None
            cause = f"the server answered {error.response.status_code} {error.response.reason}"
            asked = error.response.headers.get("Retry-After", "")
            if error.response.status_code not in _WORTH_RETRYING:
                pause = None
            elif pause is not None and asked.isdecimal():
                pause = min(float(asked), LONGEST_PAUSE)
        except requests.exceptions.ChunkedEncodingError:
            cause = "the transfer was cut short"
        except requests.Timeout:
            cause = f"the server did not answer within {TIMEOUT:g} seconds"
        except requests.RequestException:
            cause = "the connection failed or timed out"
        except ValueError:
            cause = "its checksum differs from the pinned one"
        if pause is None:
            raise ConnectionError(f"{url} could not be downloaded: {cause}.")
        time.sleep(pause)


def answers(url: str, timeout: float) -> bool:
    """Say whether the server is there and has the file, without downloading it."""
    try:
        with requests.get(url, stream=True, timeout=timeout) as response:
            return response.ok or response.status_code == 429
    except requests.RequestException:
        return False
