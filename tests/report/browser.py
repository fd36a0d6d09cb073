"""Drives headless Chromium over its DevTools pipe, so that the tests need no driver."""

import base64
import itertools
import json
import os
import subprocess

_FLAGS = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--hide-scrollbars"),
    *("--disable-dev-shm-usage", "--remote-debugging-pipe"),
)
# Chromium reads commands from descriptor 3 and answers on 4.
_WITH_PIPES = 'exec chromium "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1'
_FRAME = "await new Promise(requestAnimationFrame)"


class Browser:
    def __init__(self, profile):
        flags = [*_FLAGS, f"--user-data-dir={profile}", *["--no-sandbox"] * (os.geteuid() == 0)]
        self._process = subprocess.Popen(
            ["sh", "-c", _WITH_PIPES, "sh", *flags], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        self._numbers = itertools.count(1)
        self._unread = b""
        self._events = []
        self._session = {}
        target = self._call("Target.createTarget", url="about:blank")
        self._session = self._call("Target.attachToTarget", **target, flatten=True)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self._call(f"{domain}.enable")

    def close(self):
        self._process.stdin.close()  # at which it quits
        try:
            self._process.wait(120)
        finally:
            self._process.kill()
            self._process.stdout.close()

    def open(self, path, width=1280, height=900):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self._call("Emulation.setDeviceMetricsOverride", **size)
        self._events.clear()
        self._call("Page.navigate", url=path if isinstance(path, str) else path.as_uri())
        while not self._of("Page.loadEventFired"):
            self._receive()
        while not self.evaluate("!!document.querySelector('h1')"):
            assert not self.complaints()
        self.evaluate(_FRAME)

    def evaluate(self, expression):
        """Its value, a frame later."""
        code = f"(async () => {{ const value = ({expression}); {_FRAME}; return value; }})()"
        answer = self._call(
            "Runtime.evaluate", expression=code, awaitPromise=True, returnByValue=True
        )
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def on(self, selector, expression):
        """The expression's value for each matching `element`."""
        found = f"[...document.querySelectorAll({json.dumps(selector)})]"
        return self.evaluate(f"{found}.map((element) => {expression})")

    def texts(self, selector):
        return [" ".join(text.split()) for text in self.on(selector, "element.innerText")]

    def click(self, selector):
        self.evaluate(f"document.querySelector({json.dumps(selector)}).click()")

    def enter(self, selector, value):
        kind = "element.tagName === 'SELECT' ? 'change' : 'input'"
        change = f"element.value = {json.dumps(value)}, element.dispatchEvent(new Event({kind}))"
        assert self.on(selector, f"({change})")

    def mouse(self, action, x, y, held=False):
        button = {} if action == "mouseMoved" and not held else {"button": "left", "clickCount": 1}
        self._call("Input.dispatchMouseEvent", type=action, x=x, y=y, **button)

    def drag(self, start, end, steps=2, on_step=lambda: None):
        self.mouse("mousePressed", *start)
        for step in range(1, steps + 1):
            place = (a + (b - a) * step / steps for a, b in zip(start, end, strict=True))
            self.mouse("mouseMoved", *place, held=True)
            on_step()
        self.mouse("mouseReleased", *end)

    def screenshot(self):
        return base64.b64decode(self._call("Page.captureScreenshot")["data"])

    def complaints(self):
        """All that the console has shown since the page was opened."""
        return self._of("Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded")

    def requests(self):
        urls = (event["request"]["url"] for event in self._of("Network.requestWillBeSent"))
        return [url for url in urls if not url.startswith("data:")]

    def _of(self, *methods):
        return [event["params"] for event in self._events if event.get("method") in methods]

    def _call(self, method, **parameters):
        number = next(self._numbers)
        message = {"id": number, "method": method, "params": parameters, **self._session}
        self._process.stdin.write(json.dumps(message).encode() + b"\0")
        self._process.stdin.flush()
        while (answer := self._receive()).get("id") != number:
            pass
        assert "error" not in answer, answer
        return answer["result"]

    def _receive(self):
        while b"\0" not in self._unread:
            more = self._process.stdout.read1(2**20)
            assert more, "Chromium has quit"
            self._unread += more
        text, self._unread = self._unread.split(b"\0", 1)
        self._events.append(json.loads(text))
        return self._events[-1]
