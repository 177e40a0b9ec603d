"""The record of what has been released: the OpenAPI document, the commands and the settings.

`make record` renews it after an addition. It refuses to record a change that would break a user.
"""

import json
import sys
from pathlib import Path

import typer

from app.api.app import create_app
from app.cli.main import cli
from app.service.service import Service
from app.settings import Settings

RECORD = Path(__file__).with_name("interface.json")
_PROSE = {"description", "summary", "title", "example", "examples", "tags", "info"}
_NAMED_BY_US = {"properties", "commands", "options", "schemas"}


def current():
    service = Service(Settings(database_url="sqlite:///never-opened.db"))
    interface = {
        "openapi": create_app(service).openapi() | {"info": {}},
        "rpss": _command(typer.main.get_command(cli)),
        "settings": sorted(f"RPSS_{name.upper()}" for name in Settings.model_fields),
    }
    return json.loads(json.dumps(interface, default=str))


def recorded():
    return json.loads(RECORD.read_text(encoding="utf-8")) if RECORD.exists() else {}


def additions(old, new):
    return sorted(" ".join(fact) for fact in _facts(new) - _facts(old))


def breaks(old, new):
    """What is gone or has changed, and what an existing call must now supply."""
    was, now = _facts(old), _facts(new)
    existing = {fact[:size] for fact in was for size in range(len(fact))}
    demands = {
        fact
        for fact in now - was
        if (fact[-2:] == ("required", "true") and fact[:-4] in existing)
        or (fact[-2] == "required" and fact[:-2] in existing and _is_request(new, fact[-3]))
    }
    return sorted(" ".join(fact) for fact in (was - now - _loosened(was, now)) | demands)


def _loosened(was, now):
    """The old limits that now let more through."""
    signs = {"maxItems": 1, "maxLength": 1, "maximum": 1, "minItems": -1, "minimum": -1}
    old, new = (
        {fact[:-1]: fact[-1] for fact in facts if fact[-2] in signs} for facts in (was, now)
    )
    return {
        (*limit, old[limit])
        for limit in old.keys() & new.keys()
        if signs[limit[-1]] * (float(new[limit]) - float(old[limit])) > 0
    }


def _is_request(interface, schema):
    operations = (each for path in interface["openapi"]["paths"].values() for each in path.values())
    return any(f"/{schema}'" in str(each.get("requestBody")) for each in operations)


def _command(command):
    options, arguments = {}, 0
    for each in command.params:
        facts = {"required": each.required, "default": each.default, "repeats": each.multiple}
        if each.param_type_name == "argument":
            arguments += 1
            options[f"argument {arguments}"] = facts
        else:
            options |= dict.fromkeys([*each.opts, *each.secondary_opts], facts)
    commands = {name: _command(each) for name, each in getattr(command, "commands", {}).items()}
    return {"options": options, "commands": commands}


def _facts(node, path=()):
    """Each leaf with the path to it. Order and prose are left out."""
    if isinstance(node, dict):
        named = bool(path) and path[-1] in _NAMED_BY_US
        children = [((*path, key), node[key]) for key in node if named or key not in _PROSE]
    elif isinstance(node, list):
        is_parameters = path[-1] == "parameters"
        children = [((*path, each["name"]) if is_parameters else path, each) for each in node]
    else:
        return {(*path, json.dumps(node))}
    return {fact for place, child in children for fact in _facts(child, place)}


if __name__ == "__main__":
    interface = current()
    if broken := breaks(recorded(), interface):
        sys.exit("\n".join(["These changes would break what was released:", *broken]))
    RECORD.write_text(json.dumps(interface, indent=1, sort_keys=True) + "\n", encoding="utf-8")
