"""Against a server on loopback that stands in for OR-Library and for GitHub."""

import bz2
import gzip
import io
import re
import shutil
import socket
import ssl
import subprocess
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

from sppcore import InputError, Problem, datasets
from sppcore.datasets import families, fetching, library, months, sources

BODY = b"2 3\n5 1 1\n6 1 2\n10 2 1 2\n"
REORDERED = b"2 3\n10 2 1 2\n6 1 2\n5 1 1\n"
TWO_OBJECTIVES = b"2 3\n5 10 1 1\n6 5 1 2\n10 6 2\n 1 2\n"
LINEAR_PROGRAM = b"""NAME good
ROWS
 N cost
 E a
 E b
COLUMNS
 x cost 5 a 1
 y cost 6 b 1
 z cost 10 a 1
 z b 1
RHS
 rhs a 1 b 1
ENDATA
"""
FINGERPRINT = Problem.from_sets([[0], [1], [0, 1]], [5, 6, 10]).fingerprint()
FACTS = {"kind": "partition", "rows": "2", "columns": "3", "nonzeros": "4", "cost_sum": "21"}
FILES = {
    "good": ("orlib", "sppgood.txt"),
    "next": ("orlib", "sppnext.txt"),
    "t1": ("bus", "t1"),
    "t2": ("bus", "t2"),
    "month1-day3": ("gerad", "instance1/initialSolution.in"),
    "month1-day10": ("gerad", "instance1/initialSolution.in"),
}
PINNED = "/copies/owner/repository/commit"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        body = self.server.files.get(self.path)
        trouble = self.server.trouble(len(self.server.asked))
        if trouble == "drop":
            return
        if trouble:
            status, headers = (200, {"Content-Length": "9999"}) if trouble == "cut" else trouble
            self.send_response(status)
            for header in headers.items():
                self.send_header(*header)
            return self.end_headers()
        self.send_response(404 if body is None else 200)
        if self.server.promised:
            self.send_header("Content-Length", str(self.server.promised))
        self.end_headers()
        self.wfile.write(body or b"<html>Not found</html>")

    def log_message(self, *arguments):
        pass


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    monkeypatch.setattr(fetching, "time", SimpleNamespace(sleep=(pauses := []).append))
    return pauses


@pytest.fixture
def cache(tmp_path, monkeypatch):
    lines = {
        name: FACTS | {"name": name, "collection": collection, "file": file, "fingerprint": FINGERPRINT}
        for name, (collection, file) in FILES.items()
    }
    monkeypatch.setattr(library, "entries", lambda: lines)
    monkeypatch.setenv("SPPCORE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("SPPCORE_DATA", raising=False)
    return tmp_path / "cache"


@pytest.fixture
def copy(monkeypatch):
    """The pinned copy of every instance."""
    copy = {"repository": "owner/repository", "commit": "commit", "path": "copy", "form": "", "digest": ""}
    monkeypatch.setattr(sources, "pinned_copies", lambda line: [copy])
    return copy


@pytest.fixture
def server(cache, copy):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.files, server.promised = [], {"/sppnext.txt": BODY}, None
        server.trouble = lambda number: None
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.both = {"url": server.url, "copies": f"{server.url}/copies"}
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture(params=["refusing", "listening"])
def silent(request):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if request.param == "listening":
            silent.listen()
        yield f"http://127.0.0.1:{silent.getsockname()[1]}"


def kept(cache):
    return sorted(path.relative_to(cache).as_posix() for path in cache.rglob("*") if path.is_file())


@pytest.mark.parametrize(
    ("path", "body"),
    [
        ("/sppgood.txt", BODY),
        ("/sppgood.txt", BODY.replace(b"\n", b" \r\n ")),
        ("/sppgood.txt.gz", gzip.compress(BODY, mtime=0)),
        ("/sppgood.gz", gzip.compress(BODY, mtime=0)),
    ],
    ids=["plain", "spaced", "txt.gz", "gz"],
)
def test_fetch_once_then_load_by_name(server, path, body):
    with pytest.raises(InputError, match=r"Run `sppcore fetch good`, or .*SPPCORE_DATA"):
        datasets.load("good")
    server.files[path], said = body, []
    for _ in range(2):
        datasets.fetch(["good"], report=said.append, **server.both)
    assert server.asked.index(path) == len(server.asked) - 1
    assert datasets.load("sppgood").fingerprint() == FINGERPRINT
    assert ("Hoffman and Padberg" in said[0], said[1].endswith(path), said[3]) == (True, True, "good: already here")


def test_a_mirror_of_or_library_alone_gives_the_airline_instances(server, cache):
    server.files["/sppgood.txt"] = BODY
    datasets.fetch(url=server.url)
    assert kept(cache) == ["orlib/sppgood.txt.gz", "orlib/sppnext.txt.gz"]
    with pytest.raises(InputError, match="t1: OR-Library does not have it"):
        datasets.fetch("t1", server.url)
    with pytest.raises(InputError, match="Did you mean 'airline'"):
        datasets.fetch("airlines", server.url)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (BODY[:-6], "file ends"),
        (b"<html>Please log in</html>", "something else"),
        (BODY.replace(b"10", b"11"), "cost_sum is 22"),
        (None, "404"),
    ],
)
def test_a_bad_download_is_not_kept_and_the_rest_go_on(server, cache, body, message):
    server.files["/sppgood.txt"] = body
    with pytest.raises(InputError, match=f"good: .*{message}"):
        datasets.fetch(["airline"], server.url)
    assert kept(cache) == ["orlib/sppnext.txt.gz"]


def test_a_transfer_that_is_cut_off_is_not_kept(server, cache):
    server.promised = len(BODY) + 6
    with pytest.raises(InputError, match="cut off"):
        datasets.fetch(["next"], server.url)
    assert kept(cache) == []


@pytest.mark.parametrize("path", ["sppnext.txt", "orlib/sppnext.txt", "orlib/sppnext.txt.gz"])
def test_a_damaged_copy_is_replaced_in_the_cache_but_not_among_the_data(server, cache, tmp_path, monkeypatch, path):
    for folder in (cache, tmp_path / "data"):
        (folder / path).parent.mkdir(parents=True)
        (folder / path).write_bytes(BODY[:9])
    datasets.fetch(["next"], server.url)
    assert datasets.load("next").fingerprint() == FINGERPRINT
    monkeypatch.setenv("SPPCORE_DATA", str(tmp_path / "data"))
    with pytest.raises(InputError, match="Move it away"):
        datasets.fetch(["next"], server.url)


def test_no_answer_is_told_once_with_what_to_do(cache, silent):
    with pytest.raises(
        InputError,
        match=r"^No file came from \S+ \((.*refused|timed out)\), so 2 of 2 were not fetched.*set SPPCORE_DATA",
    ):
        datasets.fetch(url=silent, timeout=0.2)


def test_the_pinned_copy_stands_in_for_a_silent_publisher(server, silent):
    server.files[f"{PINNED}/copy"] = BODY
    datasets.fetch(["good"], silent, 0.5, copies=server.both["copies"])
    assert datasets.available("good")


@pytest.mark.parametrize(
    ("form", "body"), [("", BODY), ("two objectives", TWO_OBJECTIVES), ("mps", bz2.compress(LINEAR_PROGRAM))], ids=len
)
def test_the_pinned_copy_is_converted_and_goes_before_another_order(server, cache, copy, form, body):
    copy["form"] = form
    server.files |= {"/sppgood.txt": REORDERED, f"{PINNED}/copy": body[:-9]}
    with pytest.raises(InputError, match="something else"):
        datasets.fetch(["good"], f"{server.url}/empty", copies=server.both["copies"])
    server.files[f"{PINNED}/copy"] = body
    datasets.fetch(["good"], **server.both)
    assert gzip.decompress((cache / "orlib/sppgood.txt.gz").read_bytes()) == BODY


def test_another_order_is_kept_where_there_is_no_better(server):
    server.files["/sppgood.txt"], said = REORDERED, []
    datasets.fetch(["good"], report=said.append, **server.both)
    assert "Its order is not that of the stored results" in said[-1]
    assert datasets.load("good").costs.tolist() == [10, 6, 5]


def test_an_archive_is_downloaded_once(server, cache, copy):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("data/t1a", b"another")
        archive.writestr("data/t1", b"2 3 1\n5 1 0\n6 1 1\n10 2 0 1\n")
    copy["form"], server.files[f"{PINNED}/copy"] = "zip", packed.getvalue()
    with pytest.raises(InputError, match=r"^t2: .*The archive has no file t2"):
        datasets.fetch(["bus"], **server.both)
    assert (kept(cache), len(server.asked)) == (["bus/t1.gz"], 1)


@pytest.fixture
def month(server, copy, tmp_path):
    for name in sources.MONTH_FILES:
        (tmp_path / name).write_text(f"flights of {name}\n")
        server.files[f"{PINNED}/copy/{name}"] = f"flights  of {name}\r\n".encode()
    copy |= {"form": "month", "digest": sources.month_digest(tmp_path)}


def test_a_month_is_kept_whole_or_not_at_all(server, cache, month):
    last = f"{PINNED}/copy/day_31.csv"
    whole = server.files[last]
    for server.files[last], message in ((None, "404"), (b"flights", "not the published ones")):
        with pytest.raises(InputError, match=f"^instance1: .*{message}"):
            datasets.fetch(["gerad"], **server.both)
        assert not (cache / "gerad").exists()
    server.files[last] = whole
    for _ in range(2):
        datasets.fetch(["month1-day3"], **server.both)
        assert kept(months.folder_of(1)) == sorted(sources.MONTH_FILES)
        (months.folder_of(1) / "day_2.csv").unlink()


@pytest.mark.parametrize("fault", ["drop", "cut", (503, {})])
def test_one_fetch_gets_everything_from_a_server_that_fails_one_time_in_five(server, cache, month, pauses, fault):
    server.files["/sppgood.txt"], said = BODY, []
    server.trouble = lambda number: (429, {"Retry-After": "7"}) if number == 9 else number % 5 == 1 and fault
    datasets.fetch(["airline", "gerad"], report=said.append, **server.both)
    assert len(kept(cache)) == 2 + len(sources.MONTH_FILES)
    assert (max(pauses), sum("Waiting 7 s" in line for line in said)) == (7, 1)


def test_a_half_fetched_month_is_resumed(server, cache, month):
    server.trouble = lambda number: number > 20 and (429, {"Retry-After": "3600"})
    with pytest.raises(InputError, match=r"429 Too Many Requests, and asks for a wait of 60 minutes.*Run this again"):
        datasets.fetch(["gerad"], **server.both)
    server.asked, server.trouble = [], lambda number: None
    datasets.fetch(["gerad"], **server.both)
    assert (len(server.asked), len(kept(cache))) == (32 - 20, 32)


def test_a_file_that_always_fails_does_not_stop_the_next(server, cache):
    server.trouble = lambda number: "good" in server.asked[-1] and "drop"
    with pytest.raises(InputError, match=r"cut off\), so 1 of 2"):
        datasets.fetch(url=server.url)
    assert kept(cache) == ["orlib/sppnext.txt.gz"]


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl, to make a certificate")
def test_a_certificate_is_named_as_the_cause(cache, tmp_path, pauses):
    make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -keyout key -out cert"
    subprocess.run(make.split(), cwd=tmp_path, check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "cert", tmp_path / "key")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        with pytest.raises(InputError, match=r"certificate is not trusted: self.signed.*2 of 2"):
            datasets.fetch(url=f"https://127.0.0.1:{server.server_port}")
        server.shutdown()
    assert pauses == []


@pytest.mark.parametrize("content", [None, "no certificate"])
def test_a_mistyped_bundle_of_certificates_is_named(server, tmp_path, monkeypatch, content):
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(bundle := tmp_path / "bundle.pem"))
    if content:
        bundle.write_text(content)
    with pytest.raises(InputError, match="REQUESTS_CA_BUNDLE"):
        datasets.fetch(["next"], server.url.replace("http", "https"), timeout=1)


def test_inside_a_handler_it_still_retries_and_names_the_true_cause(server, pauses):
    server.trouble = lambda number: "drop"
    try:
        datasets.load("next")
    except InputError:
        with pytest.raises(InputError, match="the connection was cut off"):
            datasets.fetch(["next"], server.url)
    assert len(server.asked) == len(fetching.PAUSES) + 1


@pytest.mark.parametrize("answer", [(503, {}), (403, {"Retry-After": "1"}), (429, {"Retry-After": "soon"})])
def test_a_server_that_stays_busy_is_given_up(server, answer):
    server.trouble = lambda number: answer
    with pytest.raises(InputError, match=f"No file came .*it answers {answer[0]}"):
        datasets.fetch(["next"], server.url)
    assert len(server.asked) == len(fetching.PAUSES) + 1


def test_an_unseen_instance_comes_from_whichever_copy_has_it(server, copy, monkeypatch):
    other = copy | {"path": "other", "form": "two objectives"}
    monkeypatch.setattr(sources, "pinned_copies", lambda line: [copy, other])
    library.entries()["good"] |= {"fingerprint": "", "nonzeros": "", "cost_sum": ""}
    server.files[f"{PINNED}/other"], said = TWO_OBJECTIVES, []
    datasets.fetch(["good"], report=said.append, **server.both)
    assert said[-1].endswith("/other. Only its numbers of rows and columns could be checked.")


def test_of_a_hard_group_the_public_instances_are_fetched(server, monkeypatch):
    monkeypatch.setitem(families.HARD, "hard-tuning", ["routes2", "good"])
    server.files["/sppgood.txt"] = BODY
    datasets.fetch("hard-tuning", **server.both)
    assert datasets.available("good") and not datasets.available("next")


def test_every_instance_has_a_credit_and_each_with_results_a_pinned_copy():
    for line in library.entries().values():
        assert line["collection"] in sources.CREDITS
        if line["fingerprint"]:
            assert re.fullmatch("[0-9a-f]{40}", sources.pinned_copies(line)[0]["commit"])
        else:
            assert sources.in_or_library(line)
            assert len(sources.pinned_copies(line)) == (0 if line["name"] == "us01" else 2)


def test_the_digests_of_the_months(data):
    for month in range(1, 8):
        [copy] = sources.pinned_copies(library.entry(f"month{month}-day3"))
        assert sources.month_digest(months.folder_of(month)) == copy["digest"]
