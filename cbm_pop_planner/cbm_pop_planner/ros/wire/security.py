"""One line for each way in which SROS 2 can keep a program from starting, where rclpy gives a traceback."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path

from rclpy.impl.implementation_singleton import rclpy_implementation

from cbm_pop_planner.model.errors import InputError

_FILES = ("cert.pem", "key.pem", "identity_ca.cert.pem", "permissions_ca.cert.pem", "governance.p7s", "permissions.p7s")


@contextmanager
def explaining_refusals(arguments: Sequence[str] = ()) -> Iterator[None]:
    """Around the making of a context, a node, or a node's topics and services. `arguments` may name an enclave."""
    if os.environ.get("ROS_SECURITY_ENABLE") != "true":
        yield
        return
    warnings.filterwarnings("ignore", "Failed to fini rosout publisher")  # of a node that was never made
    try:
        yield
    except rclpy_implementation.RCLError as error:
        if "Couldn't parse" in str(error):
            raise
        raise InputError(f"SROS 2: {_cause(_enclave(arguments), str(error))}") from None


def _enclave(arguments: Sequence[str]) -> str:
    named = [value for option, value in pairwise(arguments) if option in ("-e", "--enclave")]
    return os.environ.get("ROS_SECURITY_ENCLAVE_OVERRIDE") or (named[-1] if named else "/")


def _cause(enclave: str, error: str) -> str:
    keystore = os.environ.get("ROS_SECURITY_KEYSTORE")
    if not keystore:
        return "ROS_SECURITY_KEYSTORE is not set"
    which = f"the enclave {enclave} of the keystore {keystore}"
    folder = Path(keystore, "enclaves", enclave.lstrip("/"))
    if missing := [name for name in _FILES if not os.access(folder / name, os.R_OK)]:
        hint = "; set ROS_SECURITY_ENCLAVE_OVERRIDE to a role, such as /cbm_pop/operator" * (enclave == "/")
        return f"{which} has no readable {missing[0]}{hint}"
    if "security libraries" in error:
        return "this Fast DDS was built without security, as that of the ROS wheels is"
    if "rcl node's rmw handle is invalid" in error or "create node" in error or "creating node" in error:
        return f"{which} was refused; it must be made for this ROS_DOMAIN_ID, and be valid by this machine's clock"
    return f"{which} does not permit this ({error.partition(':')[0]}); use another role, or add to the policy"
