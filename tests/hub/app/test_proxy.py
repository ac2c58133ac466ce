"""The shipped nginx configuration, in a real nginx: TLS, a sub-path, sockets and streams."""

import shutil
import socket
import ssl
import subprocess
from pathlib import Path
from types import SimpleNamespace

import httpx
import pytest
from lxml import html
from playwright.sync_api import expect

from tests.support.board import list_instruments, post
from tests.support.browser import chromium
from tests.support.running import Api
from tests.support.streams import over_socket, over_sse
from tests.support.waiting import eventually

NGINX = shutil.which("nginx") or shutil.which("/usr/sbin/nginx")
SHIPPED = Path(__file__).parents[3] / "deploy" / "nginx.conf"
pytestmark = [pytest.mark.slow, pytest.mark.skipif(not NGINX, reason="nginx is not installed")]


@pytest.fixture
def hub(start_hub):
    return start_hub(root_path="/refhub", trusted_proxies="127.0.0.1")


@pytest.fixture
def proxy(hub, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    certify = "openssl req -x509 -newkey rsa:2048 -nodes -keyout privkey.pem -out fullchain.pem"
    names = "-subj /CN=hub -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(f"{certify} {names}".split(), cwd=tmp_path, check=True, capture_output=True)
    site = SHIPPED.read_text().replace("listen 443", f"listen 127.0.0.1:{port}")
    site = site.replace("127.0.0.1:8000", hub.url.removeprefix("http://"))
    site = site.replace("/etc/ssl/refhub", str(tmp_path))
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    folders = "".join(f"{each}_temp_path {each};" for each in kinds)
    (tmp_path / "nginx.conf").write_text(
        f"daemon off; master_process off; pid pid; events {{}} http {{ access_log off; {folders}\n{site} }}"
    )
    trust = ssl.create_default_context(cafile=tmp_path / "fullchain.pem")
    process = subprocess.Popen([NGINX, "-p", tmp_path, "-c", "nginx.conf", "-e", "stderr"])

    def is_listening():
        assert process.poll() is None
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    try:
        eventually(is_listening)
        with httpx.Client(verify=trust, trust_env=False, timeout=60) as client:
            yield SimpleNamespace(
                url=f"https://127.0.0.1:{port}/refhub", client=client, trust=trust
            )
    finally:
        process.terminate()
        process.wait()


def test_the_api_through_nginx(hub, proxy):
    list_instruments(hub)
    maker = Api(proxy, hub.user("QUOTE_MAKER").key)
    own_page = proxy.url.removesuffix("/refhub")
    bids = 'quotes(codes: ["AAA"]) { bid }'
    with (
        over_socket(maker, bids, ssl=proxy.trust, origin=own_page) as by_socket,
        over_sse(maker, bids) as by_stream,
    ):
        assert next(by_socket) == next(by_stream) == {"bid": None}
        post(maker, price=10)
        assert next(by_socket) == next(by_stream) == {"bid": "10"}
    assert maker.http("POST", "/graphql/", json={"query": "{ me { id } }"}).status_code == 200
    # Over nginx's default limit of a megabyte.
    large = b"x;y\n" + b"1;%b\n" % (b"2" * 1000) * 2000
    assert "layout is unknown" in Api(proxy, hub.admin.key).load(large)["errors"][0]["message"]


def test_the_terminal_signs_in_through_nginx(hub, proxy):
    list_instruments(hub)
    maker = hub.user("QUOTE_MAKER", name="Imaginary Maker")
    with chromium() as browser:
        page = browser.new_page(ignore_https_errors=True)
        page.goto(f"{proxy.url}/terminal?lang=en")
        page.get_by_label("API key").fill(maker.key)
        page.keyboard.press("Enter")
        expect(page.locator(".user")).to_contain_text("Imaginary Maker", timeout=30_000)
        expect(page.locator("#best")).to_contain_text("AAA", timeout=30_000)


def test_every_link_of_the_site_stays_under_its_path(hub, proxy):
    list_instruments(hub)
    waiting, seen = [httpx.URL(f"{proxy.url}/")], set()
    while waiting:
        if (url := waiting.pop()).path in seen:
            continue
        seen.add(url.path)
        assert str(url).startswith(f"{proxy.url}/")
        answer = proxy.client.get(url, headers={"accept": "text/html"})
        assert answer.status_code == 200, url
        if "html" in answer.headers["content-type"] and not url.path.endswith("/graphql"):
            waiting += [
                url.join(link) for _, _, link, _ in html.fromstring(answer.text).iterlinks()
            ]
    assert {"/refhub/static/terminal/main.js", "/refhub/instruments/AAA", "/refhub/graphql"} <= seen
