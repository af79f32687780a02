"""Running a node under SROS 2, in one of the roles of security/policy.xml."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from cbm_pop_bringup.nodes import NodeSpec
from cbm_pop_planner import InputError


def role_environment(keystore: str | Path, role: str) -> dict[str, str]:
    """ROS takes any other spelling of `true` or `Enforce` as leave to run unprotected."""
    return {
        "ROS_SECURITY_ENABLE": "true",
        "ROS_SECURITY_STRATEGY": "Enforce",
        "ROS_SECURITY_KEYSTORE": str(keystore),
        "ROS_SECURITY_ENCLAVE_OVERRIDE": f"/cbm_pop/{role}",
    }


def secured(node: NodeSpec, keystore: str | Path) -> NodeSpec:
    if not Path(keystore, "enclaves", "cbm_pop", node.role).is_dir():
        cause = f"{keystore} has no enclave /cbm_pop/{node.role}, which {node.executable} needs; see docs/security.md"
        raise InputError(cause, ("keystore",))
    return replace(node, environment={**node.environment, **role_environment(keystore, node.role)})
