"""How Windows and macOS refuse the network, certificates and Bluetooth."""

import datetime
import errno
import ipaddress
import socket
import socketserver
import ssl
import threading
from pathlib import Path
from types import SimpleNamespace

import bleak
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

import wearfuse
from wearfuse.files.certificates import distrust
from wearfuse.files.download import cached
from wearfuse.links.udp import UdpLink
from wearfuse.open_link import open_link
from wearfuse.outputs.mqtt_connection import Connection
from wearfuse.outputs.mqtt_outbox import Outbox
from wearfuse.outputs.mqtt_url import read_mqtt_url
from wearfuse_models.progress import no_report

LOCAL_NETWORK = "System Settings, Privacy & Security, Local Network"
NO_ROUTE = OSError(errno.EHOSTUNREACH, "No route to host")


def raising(error):
    def refuse(*_, **__):
        raise error

    return refuse


@pytest.fixture
def silent_port(monkeypatch):
    monkeypatch.setattr("wearfuse.streaming.discovery.PATIENCE_S", 0.1)
    monkeypatch.setattr("wearfuse.streaming.discovery.SLOW_START_S", 0)
    with socket.socket(type=socket.SOCK_DGRAM) as silent:
        silent.bind(("127.0.0.1", 0))
        yield silent.getsockname()[1]


@pytest.mark.parametrize(
    ("method", "error", "words"),
    [
        ("sendto", NO_ROUTE, f"No route to host.*{LOCAL_NETWORK}"),
        ("sendto", OSError(errno.ENETUNREACH, "Network is unreachable"), "unreachable. Check"),
        ("recvfrom", ConnectionResetError(10054, "Forcibly closed"), "no relay runs on that port"),
    ],
)
def test_silence_is_given_the_cause_that_the_system_gave(
    monkeypatch, silent_port, method, error, words
):
    monkeypatch.setattr(socket.socket, method, raising(error))
    with pytest.raises(wearfuse.WearfuseError, match=f"Nobody answered.*{words}"):
        wearfuse.doctor(f"udp://127.0.0.1:{silent_port}")


@pytest.mark.parametrize(
    ("system", "words"),
    [("win32", "Windows Security"), ("darwin", LOCAL_NETWORK), ("linux", "ufw allow")],
)
def test_each_system_gets_its_own_firewalls_remedy(monkeypatch, silent_port, system, words):
    monkeypatch.setattr("wearfuse.links.network_advice.sys", SimpleNamespace(platform=system))
    with pytest.raises(wearfuse.WearfuseError, match=words):
        wearfuse.doctor("udp://127.0.0.1:0?listen=1")


def test_a_passing_error_is_only_a_loss_and_a_lasting_one_is_told_once(monkeypatch, caplog):
    with UdpLink("udp://", ("127.0.0.1", 0), None) as link:
        for times_s, warnings in (([0, 1], 0), ([20, 21], 0), ([30, 35, 40], 1)):
            with monkeypatch.context() as patch:
                patch.setattr(socket.socket, "sendto", raising(NO_ROUTE))
                patch.setattr(socket.socket, "recvfrom", raising(ConnectionResetError()))
                for time_s in times_s:
                    patch.setattr(link, "now", lambda time_s=time_s: time_s)
                    link.send(b"lost", link.address)
                    assert link.receive(0) is None
            link.send(b"heard", link.address)
            assert link.receive(1) == (b"heard", link.address)
            assert caplog.text.count(LOCAL_NETWORK) == warnings
            assert "No route" not in link.advice


def connect(url):
    connection = Connection(read_mqtt_url(url), Outbox(60), "status")
    connection.open()
    connection.close()


def test_a_broker_that_macos_hides_gets_the_remedy(monkeypatch, caplog):
    monkeypatch.setattr("socket.create_connection", raising(NO_ROUTE))
    connect("mqtt://127.0.0.1")
    assert LOCAL_NETWORK in caplog.text


def write_certificate(path):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.datetime.now(datetime.UTC)
    name, day = x509.Name.from_rfc4514_string("CN=test"), datetime.timedelta(days=1)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    names = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    certificate = builder.add_extension(names, critical=False).sign(key, hashes.SHA256())
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain)
    path.write_bytes(certificate.public_bytes(pem) + secret)


@pytest.fixture
def tls(tmp_path, monkeypatch):
    """A server of files and of MQTT, a Python with no certificates, and the system's store."""
    certificate, store = tmp_path / "server.pem", []
    write_certificate(certificate)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate)
    for name in ("SSL_CERT_FILE", "SSL_CERT_DIR", "WEARFUSE_CACHE"):
        monkeypatch.setenv(name, str(tmp_path / name))
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr("truststore._openssl._CA_FILE_CANDIDATES", store)

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            with context.wrap_socket(self.request, server_side=True) as peer:
                if peer.recv(4096).startswith(b"GET"):
                    peer.sendall(b"HTTP/1.0 200 OK\r\nContent-Length: 5\r\n\r\nimage")
                else:
                    peer.sendall(b"\x20\x02\x00\x00")  # CONNACK
                peer.recv(4096)

    with socketserver.TCPServer(("127.0.0.1", 0), Handler) as server:
        server.handle_error = lambda *_: None
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield SimpleNamespace(
            port=server.server_address[1], trust=lambda: store.append(str(certificate))
        )
        server.shutdown()


def download(url):
    assert cached(url, 99, Path.is_file, "Fetch it.", no_report).read_bytes() == b"image"


@pytest.mark.parametrize(("reach", "scheme"), [(download, "https"), (connect, "mqtts")])
def test_the_systems_certificates_decide(tls, reach, scheme, caplog):
    with pytest.raises(wearfuse.WearfuseError, match=r"not trusted: self.signed certificate"):
        reach(f"{scheme}://127.0.0.1:{tls.port}/a")
    tls.trust()
    with pytest.raises(wearfuse.WearfuseError, match="not trusted: Hostname mismatch"):
        reach(f"{scheme}://localhost:{tls.port}/a")
    reach(f"{scheme}://127.0.0.1:{tls.port}/a")
    assert not caplog.text
    assert ssl.SSLContext.__module__ == "ssl"


def test_a_certificate_error_with_only_a_message_is_given_as_it_is():
    assert distrust(ssl.SSLCertVerificationError("Peer sent none")).endswith(": Peer sent none")


def problem_of(monkeypatch, error):
    monkeypatch.setattr("bleak.BleakScanner.find_device_by_filter", raising(error))
    with pytest.raises(wearfuse.WearfuseError) as refusal:
        open_link("ble://")
    return str(refusal.value)


@pytest.mark.skipif(not hasattr(bleak.exc, "BleakBluetoothNotAvailableError"), reason="bleak 1")
def test_each_of_bleaks_reasons_has_its_words_and_remedy(monkeypatch):
    expected = {
        "NO_BLUETOOTH": "no Bluetooth adapter. Plug one in",
        "NO_BLE_CENTRAL_ROLE": "Bluetooth 4.0",
        "POWERED_OFF": "Bluetooth is off. Turn it on",
        "DENIED_BY_USER": "Privacy & Security, Bluetooth",
        "DENIED_BY_UNKNOWN": "Privacy & Security, Bluetooth",
        "DENIED_BY_SYSTEM": "administrator",
        "UNKNOWN": "ble://: Its own words. Check that Bluetooth is on",
    }
    for reason in bleak.exc.BleakBluetoothNotAvailableReason:
        error = bleak.exc.BleakBluetoothNotAvailableError("Its own words", reason)
        assert expected[reason.name] in problem_of(monkeypatch, error)


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (TimeoutError(), "timed out. Bring the board nearer"),
        (EOFError(), "service gave no answer"),
        (FileNotFoundError(2, "No such file or directory"), "service is not running"),
        (OSError(22, "The device is not ready for use"), ": The device is not ready for use. "),
        (bleak.exc.BleakError("No Bluetooth adapters found."), "no Bluetooth adapter"),
        (bleak.exc.BleakError("Bluetooth device is turned off"), "Bluetooth is off"),
        (bleak.exc.BleakError("BLE is not authorized - check macOS"), "Privacy & Security"),
        (bleak.exc.BleakDBusError("org.freedesktop.DBus.Error.ServiceUnknown", []), "systemctl"),
    ],
)
def test_time_outs_and_the_errors_of_bleak_1_have_a_cause(monkeypatch, error, words):
    assert words in problem_of(monkeypatch, error)
