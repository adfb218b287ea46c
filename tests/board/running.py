"""The command `board` as a process, and requests to it."""

import http.client
import json
import re
import subprocess
import sys
import time
from urllib.parse import urlencode, urlsplit

import psutil

from tests.instances import ROOT


class Board:
    def __init__(self, folder):
        self.folder = folder
        command = [sys.executable, "-m", "cpsat_batch", "board", folder, "--no-browser"]
        self.process = subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True)
        self.address = self.process.stdout.readline().strip()
        self.url = urlsplit(self.address)

    def request(self, method, path, body=None, **headers):
        """A path that begins with a slash has no token."""
        connection = http.client.HTTPConnection(self.url.hostname, self.url.port, timeout=60)
        headers["Content-Type"] = "application/x-www-form-urlencoded"
        try:
            connection.request(method, path if path.startswith("/") else self.url.path + path, body, headers)
            response = connection.getresponse()
            return response.status, response.read().decode()
        finally:
            connection.close()

    def do(self, action, **fields):
        revision = re.search(r'data-revision="(\d+)"', self.request("GET", "plans")[1])[1]
        status, text = self.request("POST", f"do/{action}", urlencode({"revision": revision} | fields))
        assert status == 200, text

    def progress(self, until):
        while until not in str(reply := json.loads(self.request("GET", "progress")[1])) and "go" not in reply:
            time.sleep(0.05)
        assert until in str(reply)

    def kill(self):
        if self.process.poll() is None:
            own = psutil.Process(self.process.pid)
            for process in (*own.children(recursive=True), own):
                process.kill()
        self.process.wait()
        self.process.stdout.close()
