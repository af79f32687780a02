"""Users depend on the public names, signatures and flags, so they may be added to but never changed.

After adding one: python docs/test/test_public_api.py > docs/test/public_api.txt
"""

import argparse
import dataclasses
import inspect
from importlib import import_module
from pathlib import Path

from cbm_pop_planner import SearchSettings
from cbm_pop_planner.cli.main import COMMANDS

PACKAGES = ("cbm_pop_planner", "cbm_pop_planner.ros", "greenhouse_sim")


def signature(function):
    found = inspect.signature(function)
    parameters = [parameter.replace(annotation=parameter.empty) for parameter in found.parameters.values()]
    for index, parameter in enumerate(parameters):
        if function is SearchSettings or isinstance(parameter.default, Path):  # tuning, or where it is installed
            parameters[index] = parameter.replace(default=...)
    return str(found.replace(parameters=parameters, return_annotation=found.empty))


def describe(name, thing):
    yield name + (signature(thing) if callable(thing) else "")
    fields = {field.name for field in dataclasses.fields(thing)} if dataclasses.is_dataclass(thing) else set()
    for key, member in sorted(vars(thing).items()) if inspect.isclass(thing) else ():
        if not key.startswith("_") and key not in fields:
            yield f"{name}.{key}" + (signature(member) if inspect.isfunction(member) else "")


def public_api():
    for package in map(import_module, PACKAGES):
        for name in sorted(package.__all__):
            yield from describe(f"{package.__name__}.{name}", getattr(package, name))
    for command in COMMANDS:
        parser = argparse.ArgumentParser(add_help=False)
        import_module(f"cbm_pop_planner.cli.{command}").add_arguments(parser)
        words = (word for action in parser._actions for word in action.option_strings or [action.metavar])
        yield " ".join(["cbm-pop", command, *words])


def test_the_public_api_is_the_recorded_one():
    assert list(public_api()) == Path(__file__).with_name("public_api.txt").read_text().splitlines()


if __name__ == "__main__":
    print(*public_api(), sep="\n")
