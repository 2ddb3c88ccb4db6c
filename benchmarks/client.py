"""A visitor who speaks Streamlit's protocol. Twenty browsers would measure only themselves."""

import json
import time
from typing import Any

import httpx
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import ClientConnection


class Client:
    def __init__(self, url: str, socket: ClientConnection) -> None:
        self.url, self.socket, self.page = url, socket, ""
        self.widgets: dict[str, str] = {}
        self.text = ""
        self.waits: list[float] = []
        self.seconds_to_slider = 0.0  # In the last step.

    def go(self, page: str) -> None:
        self.page = page
        self._run(BackMsg())

    def set(self, key: str, **value: Any) -> None:
        message = BackMsg()
        widget = next(id_ for name, id_ in self.widgets.items() if name.startswith(key))
        message.rerun_script.widget_states.widgets.add(id=widget, **value)
        self._run(message)

    def drag_to(self, tau: float) -> None:
        if "tau" in self.widgets:  # The release has a number box beside its slider.
            self.set("tau", double_value=tau)
        else:
            self.set("chart-", json_value=json.dumps({"released": {"tau": tau, "stamp": 1}}))

    def upload(self, key: str, name: str, content: bytes) -> None:
        request = {"request_id": "1", "file_names": [name], "session_id": self.session}
        self.socket.send(BackMsg(file_urls_request=request).SerializeToString())
        while not (answer := self._receive()).HasField("file_urls_response"):
            pass
        urls = answer.file_urls_response.file_urls[0]
        with httpx.Client(base_url=self.url, trust_env=False, timeout=300) as http:
            token = {"X-Xsrftoken": http.get("/_stcore/health").cookies["_streamlit_xsrf"]}
            http.put(
                urls.upload_url, files={"file": (name, content)}, headers=token
            ).raise_for_status()
        about = {"file_id": urls.file_id, "name": name, "size": len(content), "file_urls": urls}
        self.set(key, file_uploader_state_value={"uploaded_file_info": [about]})

    def _receive(self) -> ForwardMsg:
        return ForwardMsg.FromString(self.socket.recv(900))

    def _run(self, message: BackMsg) -> None:
        started, self.text, self.widgets = time.perf_counter(), "", {}
        self.seconds_to_slider = 0.0
        message.rerun_script.page_name = self.page
        self.socket.send(message.SerializeToString())
        while True:
            answer = self._receive()
            if answer.HasField("new_session"):
                self.session = answer.new_session.initialize.session_id
            elif kind := answer.delta.new_element.WhichOneof("type"):
                element = getattr(answer.delta.new_element, kind)
                self.text += getattr(element, "body", "")
                if identity := getattr(element, "id", ""):
                    self.widgets[identity.split("-", 2)[2]] = identity
                    if "chart-net-survival" in identity and not self.seconds_to_slider:
                        self.seconds_to_slider = time.perf_counter() - started
            elif answer.HasField("script_finished") and not answer.script_finished:
                break
        self.waits.append(time.perf_counter() - started)
        if "Cannot go on" in self.text:
            raise RuntimeError(self.text.partition("Cannot go on")[2][:200])
