"""moto's S3 on loopback, behind the checks of a request that Amazon makes and moto does not."""
import hashlib
import io
import logging
import re
import sys
import threading

from botocore.auth import S3SigV4Auth
from botocore.awsrequest import AWSRequest
from botocore.credentials import Credentials
from moto.server import create_backend_app
from werkzeug.serving import make_server
from werkzeug.wrappers import Request, Response

KEYS = Credentials("dummy-id", "dummy-secret")
AUTHORIZATION = re.compile(r"/([^/]+)/s3/aws4_request, ?SignedHeaders=(.*), ?Signature=(.*)")
moto = create_backend_app("s3")


def fault_in(request, body):
    if "Transfer-Encoding" in request.headers:
        return "MissingContentLength"
    if request.headers["x-amz-content-sha256"] != hashlib.sha256(body).hexdigest():
        return "XAmzContentSHA256Mismatch"
    region, names, signature = AUTHORIZATION.search(request.headers["Authorization"]).groups()
    copy = AWSRequest(
        request.method,
        f"http://{request.host}{request.environ['RAW_URI']}",
        {name: request.headers[name] for name in names.split(";")},
    )
    copy.context["timestamp"] = request.headers["x-amz-date"]
    signer = S3SigV4Auth(KEYS, "s3", region)
    text = signer.string_to_sign(copy, signer.canonical_request(copy))
    return None if signer.signature(text, copy) == signature else "SignatureDoesNotMatch"


def checked(environ, start_response):
    request = Request(environ)
    body = request.get_data()
    environ["wsgi.input"] = io.BytesIO(body)
    fault = fault_in(request, body)
    answer = Response(f"<Error><Code>{fault}</Code></Error>", 403) if fault else moto
    return answer(environ, start_response)


logging.disable(logging.INFO)
server = make_server("127.0.0.1", 0, checked)
threading.Thread(target=server.serve_forever, daemon=True).start()
print(server.port, flush=True)
sys.stdin.read()
