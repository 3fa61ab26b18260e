"""Download benchmark instances into the cache: from the publisher where it can be, else from a pinned public copy."""

import gzip
import hashlib
import shutil
import ssl
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from sppcore.core.errors import InputError, listing, suggestion
from sppcore.datasets import library, sources
from sppcore.datasets.families import HARD
from sppcore.datasets.folders import cache_folder
from sppcore.formats.files import source

URL = "http://people.brunel.ac.uk/~mastjjb/jeb/orlib/files"
COPIES = "https://raw.githubusercontent.com"
OTHER_ORDER = "Its order is not that of the stored results, so a search may take another path on it."
UNSEEN = "Only its numbers of rows and columns could be checked."
PAUSES = (0.1, 0.2, 0.5, 1, 2, 4)  # seconds between the attempts at one file
LIMITED = 30  # times as long after a 429 that names no time
LONGEST_WAIT = 900  # seconds
BUSY = (408, 429, 500, 502, 503, 504)
TRUST = "REQUESTS_CA_BUNDLE names the file of certificates to trust"
MOST_FAILURES = 2  # of files in a row, after which a server is left alone
Line = dict[str, str]  # of the published table


class _Unreachable(Exception):
    """No file came from a server, however often it was asked. With arguments: the cause, and whether to give up."""


class _Client:
    """Downloads into a scratch folder, despite dropped connections and rate limits. It gets no address twice."""

    def __init__(self, session: Any, timeout: float, scratch: Path, report: Callable[[str], object]) -> None:
        self.session, self.timeout, self.scratch = session, timeout, scratch
        for adapter in session.adapters.values():
            adapter.max_retries = _patience(report)
        self.silent: dict[str, str] = {}  # the servers that failed, each with its cause
        self.failures = Counter[str]()
        self.answered: set[str] = set()

    def download(self, server: str, paths: list[str], folder: Path | None = None) -> tuple[str, Path]:
        """The first address that the server knows, and its file. In a ``folder`` of its own, that outlasts the run."""
        import requests

        for path in paths:
            address = f"{server.rstrip('/')}/{path}"
            file = (folder or self.scratch) / hashlib.sha256(address.encode()).hexdigest()[:16]
            try:
                if not file.exists():
                    self._save_patiently(server, address, file)
                return address, file
            except requests.HTTPError as error:
                if error.response is None or error.response.status_code not in (403, 404, 410):
                    raise InputError(f"The server refused: {error}.") from None
                refusal = error
            except requests.RequestException as error:
                raise InputError(f"The transfer failed: {error}.") from None
            except OSError as error:
                if not error.errno:  # requests raises this where it finds no certificates
                    raise InputError(f"{error}. {TRUST}.") from None
                raise InputError(f"Cannot write to {file.parent}: {error.strerror}.") from None
        raise InputError(f"The server refused {listing([Path(path).name for path in paths])}: {refusal}.")

    def _save_patiently(self, server: str, address: str, file: Path) -> None:
        import requests

        if self.failures[server] >= MOST_FAILURES:
            raise _Unreachable
        for attempt, pause in enumerate((*PAUSES, 0)):
            try:
                return self._save(server, address, file)
            except _Unreachable as error:
                cause, hopeless = error.args
                break
            except (requests.ConnectionError, requests.Timeout, requests.exceptions.ChunkedEncodingError) as error:
                cause, hopeless = _of_a_connection(error, is_there=server in self.answered or attempt == 0)
            if hopeless:
                break
            time.sleep(pause)
        self.failures[server] += MOST_FAILURES if hopeless else 1
        self.silent[server] = f"{server} ({cause})"
        raise _Unreachable

    def _save(self, server: str, address: str, path: Path) -> None:
        draft = path.with_suffix(".part")
        with self.session.get(address, timeout=self.timeout, stream=True) as response:
            self.answered.add(server)
            response.raise_for_status()
            path.parent.mkdir(parents=True, exist_ok=True)
            with draft.open("wb") as file:
                for chunk in response.iter_content(2**16):
                    file.write(chunk)
                    source.check_bytes(file.tell())
        draft.replace(path)
        self.failures[server] = 0


def fetch(
    names: Iterable[str] = (),
    url: str = URL,
    timeout: float = 15,
    report: Callable[[str], object] = str,
    *,
    copies: str | None = None,
) -> None:
    """Download benchmark instances into the cache; all of them unless instances or groups are named.

    A file is kept only once its content has been checked, and one that is already here is left alone.

    Parameters
    ----------
    url
        A mirror of OR-Library's folder of files. Without ``copies``, no other server is then asked, and the
        default is the 55 airline instances.
    copies
        A mirror of GitHub's raw files, which has each pinned copy as ``owner/repository/commit/path``.
    """
    import requests

    if url == URL:
        copies = copies or COPIES
    names = [names] if isinstance(names, str) else list(names)
    every = [name for name, line in library.entries().items() if copies or line["collection"] == "orlib"]
    hard = {group: list(filter(library.entry, members)) for group, members in HARD.items()}  # less the generated
    groups, lines, faults, credited = library.groups() | hard, {}, [], set()
    for name in (member for given in names or every for member in groups.get(given, [given])):
        if not (line := library.entry(name)):
            hint = suggestion(name, [*groups, *library.entries()])
            raise InputError(f"There is no benchmark instance or group {name!r}.{hint}")
        lines[line["file"]] = line  # the problems of a month share their file
    with tempfile.TemporaryDirectory() as scratch, requests.Session() as session:
        client = _Client(session, timeout, Path(scratch), report)
        for line in lines.values():
            if line["collection"] not in credited:
                credited.add(line["collection"])
                report(f"The collection {line['collection']} is the work of {sources.CREDITS[line['collection']]}.")
            label = Path(line["file"]).parent.name or line["name"]
            try:
                report(f"{label}: {_get(line, url, copies, client)}")
            except InputError as error:
                faults.append(f"{label}: {error}")
            except _Unreachable:
                faults.append("")
    if "" in faults:
        faults.append(
            f"No file came from {' or '.join(client.silent.values())}, so {faults.count('')} of {len(lines)} were not "
            "fetched. Run this again to go on, or copy the files from another machine into a folder and set "
            "SPPCORE_DATA to it. The examples in `sppcore list` need no download."
        )
    if faults:
        raise InputError("\n".join(filter(None, faults)))


def _get(line: Line, url: str, copies: str | None, client: _Client) -> str:
    """See that an instance is on this machine, and say how it came to be."""
    if here := library.path_of(line):
        with suppress(InputError, OSError):
            return "already here" if _check(here, line) else f"already here, as {here}. {OTHER_ORDER}"
        if not here.is_relative_to(cache_folder()):
            raise InputError(f"{here} is not this instance, and would be found before the cache. Move it away.")
    origins = [(url, library.file_names(line), "")] if sources.in_or_library(line) else []
    if copies:
        for copy in sources.pinned_copies(line):
            origins.append((copies, [f"{copy['repository']}/{copy['commit']}/{copy['path']}"], copy["form"]))
    if not origins:
        raise InputError("OR-Library does not have it. Leave out the url, or name a mirror of the copies too.")

    faults, silent, reordered = [], [], None
    for server, paths, form in origins:
        try:
            address, draft, same_order = _download(line, server, paths, form, client)
        except InputError as error:
            faults.append(str(error))
        except _Unreachable:
            silent.append(f"No file came from {client.silent[server]}.")
        else:
            if same_order:
                return f"saved as {_keep(draft, line)}, from {address}" + f". {UNSEEN}" * (not line["fingerprint"])
            reordered = reordered or (address, draft)
    if reordered:
        address, draft = reordered
        return f"saved as {_keep(draft, line)}, from {address}. {OTHER_ORDER}"
    if not faults:
        raise _Unreachable
    raise InputError(" ".join([*faults, *dict.fromkeys(silent)]))


def _download(line: Line, server: str, paths: list[str], form: str, client: _Client) -> tuple[str, Path, bool]:
    """The address, a checked draft of the instance's file, and whether it has the published fingerprint."""
    draft = Path(tempfile.mkdtemp(dir=client.scratch), Path(line["file"]).name)
    if form == "month":  # its files wait in the cache, so that a later fetch can go on
        store = cache_folder() / "unfinished" / Path(line["file"]).parent.name
        for name in sources.MONTH_FILES:
            address, file = client.download(server, [f"{paths[0]}/{name}"], store)
            shutil.copyfile(file, draft.with_name(name))
        shutil.rmtree(store)
        address = address.rpartition("/")[0]
    else:
        address, file = client.download(server, paths)
    try:
        if form != "month":
            draft.write_bytes(sources.original(file, form, line["file"]))
        return address, draft, _check(draft, line)
    except InputError as error:
        cause = str(error).removeprefix(f"{draft}: ").removeprefix(f"{file}: ")
        raise InputError(f"{address} sent something else than the instance, and nothing was kept. {cause}") from None


def _check(path: Path, line: Line) -> bool:
    """Raise unless this is the instance. Return whether its rows and columns are in the order of the stored results."""
    if line["collection"] != "gerad":
        return line["fingerprint"] in ("", library.read_checked(path, line).fingerprint())
    if sources.month_digest(path.parent) not in [copy["digest"] for copy in sources.pinned_copies(line)]:
        raise InputError("Its flights or its plan are not the published ones.")
    return True


def _keep(draft: Path, line: Line) -> Path:
    """Move a draft into the cache, which is laid out as a folder for SPPCORE_DATA is."""
    target = cache_folder() / line["collection"] / line["file"]
    try:
        if line["collection"] == "gerad":  # under another name first, so that a month is there whole or not at all
            part = shutil.copytree(draft.parent, target.parent.with_suffix(".part"), dirs_exist_ok=True)
            shutil.rmtree(target.parent, ignore_errors=True)
            return part.rename(target.parent)
        target.parent.mkdir(parents=True, exist_ok=True)
        packed = target.with_name(f"{target.name}.gz")
        source.write_atomically(packed, gzip.compress(draft.read_bytes(), compresslevel=3))
        target.unlink(missing_ok=True)  # a damaged copy, which would be found first
    except OSError as error:
        raise InputError(f"Cannot write to {target.parent}: {error.strerror}. Set SPPCORE_CACHE.") from None
    return packed


def _patience(report: Callable[[str], object]) -> Any:
    """urllib3 asks a busy server again. It cannot do so for a file that is cut off, so connections are left to us."""
    from urllib3.exceptions import InvalidHeader
    from urllib3.util import Retry

    class Patience(Retry):
        RETRY_AFTER_STATUS_CODES = frozenset({403})

        def sleep(self, response: Any = None) -> None:
            cause = f"it answers {response.status} {response.reason}"
            if len(self.history) > len(PAUSES):
                raise _Unreachable(cause, False)
            pause = PAUSES[len(self.history) - 1] * (LIMITED if response.status == 429 else 1)
            with suppress(InvalidHeader):
                pause = self.get_retry_after(response) or pause
            if pause > LONGEST_WAIT:
                raise _Unreachable(f"{cause}, and asks for a wait of {pause / 60:.0f} minutes", True)
            if pause >= 5:
                report(f"Waiting {pause:.0f} s for the server: {cause}.")
            time.sleep(pause)

    return Patience(len(PAUSES) + 1, connect=0, read=False, other=0, status_forcelist=BUSY)


def _of_a_connection(error: BaseException, is_there: bool) -> tuple[str, bool]:
    """The cause, and whether to give up. Unless the server ``is_there``, only a dropped connection is tried again."""
    from urllib3.exceptions import ProtocolError

    reason = getattr(error.args[0], "reason", error.args[0])  # what urllib3 raised
    root = next((each for each in reason.args if isinstance(each, ssl.SSLError)), reason.__cause__ or reason)
    if isinstance(reason, ProtocolError) or isinstance(root, ssl.SSLEOFError):
        return "the connection was cut off", False
    if isinstance(root, ssl.SSLError):
        return f"its certificate is not trusted: {getattr(root, 'verify_message', root.reason)}; {TRUST}", True
    return getattr(root, "strerror", None) or str(root), not is_there
