"""One run of the named peer: a job on standard input, the routes and the trace on standard output."""

import json
import sys
from importlib import import_module

from comparison.peers import Trace

trace = Trace()
routes = import_module(f"comparison.peers.{sys.argv[1]}").solve(json.load(sys.stdin), trace)
print("\n" + json.dumps({"routes": routes, "trace": trace.points, "charges": trace.charges}))
