"""Stands between a client and a real Spark Connect server, and refuses what serverless compute refuses."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import grpc
from pyspark.sql.connect import proto


class _Gate(grpc.GenericRpcHandler):
    def __init__(self, channel, refused):
        self._channel, self._refused = channel, refused

    def service(self, call):
        def forward(request, context):
            if kind := _forbidden(call.method, request):
                self._refused.append(kind)
                context.abort(grpc.StatusCode.INTERNAL, f"[NOT_SUPPORTED_WITH_SERVERLESS] {kind} is not supported")
            answers = self._channel.unary_stream(call.method)(request)
            try:
                yield from answers
            except grpc.RpcError as error:
                context.set_trailing_metadata(error.trailing_metadata())
                context.abort(error.code(), error.details())

        # On the wire a single message is a stream of one.
        return grpc.unary_stream_rpc_method_handler(forward)


def _forbidden(method, request):
    if method.endswith("/AnalyzePlan"):
        kind = proto.AnalyzePlanRequest.FromString(request).WhichOneof("analyze")
        return kind if kind in ("persist", "unpersist") else None
    if method.endswith("/ExecutePlan"):
        kind = proto.ExecutePlanRequest.FromString(request).plan.command.WhichOneof("command_type")
        return kind if kind == "checkpoint_command" else None
    return None


@contextmanager
def serverless(port):
    """Gives the gate's own port, and the list of the calls that it has refused."""
    refused, unlimited = [], [("grpc.max_receive_message_length", -1), ("grpc.max_metadata_size", 2**20)]
    with grpc.insecure_channel(f"127.0.0.1:{port}", unlimited) as channel:
        server = grpc.server(ThreadPoolExecutor(32), [_Gate(channel, refused)], options=unlimited)
        own_port = server.add_insecure_port("127.0.0.1:0")
        server.start()
        try:
            yield own_port, refused
        finally:
            server.stop(None)
