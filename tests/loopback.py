"""A web server on 127.0.0.1 that serves files, fails on request, and can act as a Dataverse."""

import hashlib
import io
import json
import tarfile
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import urlsplit


class Site:
    def __init__(self):
        self.address = ""
        self.files = {}  # bytes by path and query
        # What the next requests get instead: "cut", "page", or (status, headers, body).
        self.faults = []
        self.asked = []  # the path of each request

    def mirror(self, url, data):
        self.files[urlsplit(url)._replace(scheme="", netloc="").geturl()] = data

    def publish(self, doi, files, algorithm="MD5"):
        """List and serve files as Dataverse's API guide says. A .csv is ingested as a .tab."""
        listed = []
        for number, (name, data) in enumerate(files.items(), 7001):
            value = hashlib.new(algorithm.replace("-", ""), data).hexdigest()
            entry = {"id": number, "filename": name, "filesize": len(data)}
            entry["checksum"] = {"type": algorithm, "value": value}
            path = f"/api/access/datafile/{number}"
            self.files[path] = data
            if name.endswith(".csv"):
                entry |= {"filename": name.replace(".csv", ".tab"), "originalFileName": name}
                entry |= {"originalFileFormat": "text/csv"}
                self.files |= {path: data.replace(b",", b"\t"), f"{path}?format=original": data}
            listed.append({"label": entry["filename"], "restricted": False, "dataFile": entry})
        answer = {"status": "OK", "data": {"latestVersion": {"files": listed}}}
        self.files[f"/api/datasets/:persistentId/?persistentId={doi}"] = json.dumps(answer).encode()


@contextmanager
def serving():
    site = Site()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            site.asked.append(self.path)
            fault = site.faults.pop(0) if site.faults else None
            status, headers, body = 200, {}, site.files.get(self.path)
            if isinstance(fault, tuple):
                status, headers, body = (*fault, b"busy")[:3]
            elif fault == "page":
                body = b"<!DOCTYPE html><html><body>Please sign in</body></html>"
            elif body is None:
                status, body = 404, b"not found"
            self.send_response(status)
            for name, value in (headers | {"Content-Length": len(body)}).items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body[: len(body) // 2] if fault == "cut" else body)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        site.address = f"http://127.0.0.1:{server.server_port}"
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        try:
            yield site
        finally:
            server.shutdown()
            thread.join()


def md5(data):
    return hashlib.md5(data).hexdigest()


def tar_gz(files):
    """An archive of {name: bytes}. A text in place of bytes makes a link to it."""
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz", compresslevel=1) as tar:
        for name, data in files.items():
            member = tarfile.TarInfo(name)
            if isinstance(data, str):
                member.type, member.linkname = tarfile.SYMTYPE, data
                tar.addfile(member)
            else:
                member.size = len(data)
                tar.addfile(member, io.BytesIO(data))
    return buffer.getvalue()
