"""Keep a connection to an MQTT broker in a thread, and empty an outbox into it.

Only this thread touches the network, so a broker that is slow or gone holds up nothing else.
paho is given a few messages at a time, and a new client for each connection, because its own queue
would keep stale states and turn away new events.
"""

import logging
import secrets
import ssl
import threading

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from wearfuse.errors import WearfuseError
from wearfuse.files.certificates import distrust
from wearfuse.links.network_advice import network_problem
from wearfuse.outputs.mqtt_outbox import Outbox, Post
from wearfuse.outputs.mqtt_url import PASSWORD_VARIABLE, Broker

_KEEP_ALIVE_S = 10
_TURN_S = 0.02
_MOST_UNCONFIRMED = 20
_FIRST_RETRY_S, _LONGEST_RETRY_S = 0.25, 4
_OPENING_S = _CLOSING_S = 2
_BAD_LOGIN = ("Bad user name or password", "Not authorized")

_log = logging.getLogger("wearfuse")


class Connection:
    """If it is cut, the broker itself says "offline" on `status_topic`."""

    def __init__(self, broker: Broker, outbox: Outbox, status_topic: str) -> None:
        self._broker, self._outbox, self._status_topic = broker, outbox, status_topic
        self._client_id = f"wearfuse{secrets.token_hex(7)}"
        self._unconfirmed: dict[int, Post] = {}
        self._answer: ReasonCode | None = None
        self._refusal: str | None = None
        self._trouble: str | None = None
        self._has_opened = self._says_offline = False
        self._tried, self._closing, self._given_up = (threading.Event() for _ in range(3))
        self._thread = threading.Thread(target=self._run, name="mqtt", daemon=True)

    def open(self) -> None:
        """Refuse a wrong login or certificate. A broker that is only away may yet come."""
        self._thread.start()
        if not self._tried.wait(_OPENING_S):
            self._report("has not answered")
        self._has_opened = True
        if self._refusal:
            self.close()
            raise WearfuseError(f"{self._broker.shown} {self._refusal}.")

    def close(self, say_offline: bool = False) -> None:
        """Give the broker a moment to take what is left, and say what it never got."""
        self._says_offline = say_offline
        self._closing.set()
        self._thread.join(_CLOSING_S)
        self._given_up.set()
        self._thread.join(5 * _TURN_S)
        if lost := self._outbox.dropped + self._outbox.queued:
            _log.warning("Messages that never reached %s: %d.", self._broker.shown, lost)

    def _run(self) -> None:
        retry_s = _FIRST_RETRY_S
        while not self._given_up.is_set():
            self._answer = None
            trouble = self._connect_and_send()
            self._outbox.start_again(list(self._unconfirmed.values()))
            self._unconfirmed.clear()
            if trouble is None:
                return
            if self._has_opened or not self._refusal:
                self._report(trouble)
            self._tried.set()
            if self._answer is not None and not self._answer.is_failure:
                retry_s = _FIRST_RETRY_S
            if self._closing.wait(retry_s):
                if not self._outbox.queued:
                    return
                self._given_up.wait(_FIRST_RETRY_S)
            retry_s = min(2 * retry_s, _LONGEST_RETRY_S)

    def _connect_and_send(self) -> str | None:
        """Serve one connection to its end, and give what went wrong, if anything did."""
        client = self._new_client()
        try:
            client.connect(self._broker.host, self._broker.port, _KEEP_ALIVE_S)
            if self._send_until_closed(client):
                client.disconnect()
                return None
        except ssl.SSLCertVerificationError as error:
            self._refusal = (
                f"{distrust(error)}. "
                "Use the host's name that it bears, and name its authority with ?ca=FILE"
            )
            return self._refusal
        except OSError as error:
            return f"cannot be reached: {network_problem(error)}"
        except Exception as error:  # paho raises several kinds at bytes that are not MQTT
            return f"does not speak MQTT: {type(error).__name__}"
        finally:
            if connection := client.socket():
                connection.close()
        return self._why_it_ended()

    def _send_until_closed(self, client: Client) -> bool:
        """Say whether it ended tidily, with everything confirmed."""
        while (
            not self._given_up.is_set() and client.loop(_TURN_S) == MQTTErrorCode.MQTT_ERR_SUCCESS
        ):
            if not client.is_connected():
                continue
            for post in self._outbox.take(_MOST_UNCONFIRMED - len(self._unconfirmed)):
                sent = client.publish(post.topic, post.payload, qos=1, retain=post.is_state)
                self._unconfirmed[sent.mid] = post
            if self._closing.is_set() and self._outbox.is_empty and not self._unconfirmed:
                if not self._says_offline:
                    return True
                # Only now, since Home Assistant passes over the events of a device that is offline.
                self._outbox.set_state(self._status_topic, "offline")
                self._says_offline = False
        return False

    def _why_it_ended(self) -> str:
        if self._answer is None:
            return "did not answer as a broker. Check the port, and whether it wants mqtts://"
        if str(self._answer) in _BAD_LOGIN:
            self._refusal = (
                "refused the login. Give the user as USER@HOST, "
                f"and the password in {PASSWORD_VARIABLE} or ?password_file=FILE"
            )
            return self._refusal
        return f"turned us away: {self._answer}" if self._answer.is_failure else "has gone"

    def _new_client(self) -> Client:
        broker = self._broker
        client = Client(CallbackAPIVersion.VERSION2, self._client_id, reconnect_on_failure=False)
        client.will_set(self._status_topic, "offline", qos=1, retain=True)
        client.username_pw_set(broker.user, broker.password)
        if broker.tls:
            client.tls_set_context(broker.tls)
        client.on_connect = lambda _client, _data, _flags, answer, _more: self._answered(answer)
        client.on_publish = lambda _client, _data, number, *_: self._confirmed(number)
        return client

    def _answered(self, answer: ReasonCode) -> None:
        self._answer = answer
        if not answer.is_failure:
            if self._trouble:
                _log.info("Connected to %s.", self._broker.shown)
            self._trouble = None
            self._tried.set()

    def _confirmed(self, number: int) -> None:
        self._unconfirmed.pop(number, None)

    def _report(self, trouble: str) -> None:
        """Say each trouble once, however often the attempt is repeated."""
        if trouble != self._trouble and not self._closing.is_set():
            _log.warning("%s %s. Still trying.", self._broker.shown, trouble)
        self._trouble = trouble
