"""What a program may rely on. Run under a release, this prints that release's surface."""

import argparse
import inspect
import json
from importlib import import_module, metadata, resources

import yaml


def key_paths(value, path=""):
    """Every key of a JSON document, dotted. The items of a list share one path."""
    if isinstance(value, dict):
        return {found for key, item in value.items() for found in {f"{path}{key}", *key_paths(item, f"{path}{key}.")}}
    return {found for item in value for found in key_paths(item, path)} if isinstance(value, list) else set()


def _commands():
    (script,) = metadata.distribution("reliafuse").entry_points.select(group="console_scripts")
    top = import_module(script.module).parser()
    (commands,) = (action for action in top._actions if isinstance(action, argparse._SubParsersAction))
    for name, parser in {"reliafuse": top, **commands.choices}.items():
        yield from (f"{name} {flag}" for action in parser._actions for flag in action.option_strings)


def _config_keys():
    conf = resources.files("reliafuse.conf")
    shared = key_paths(yaml.safe_load((conf / "config.yaml").read_bytes()))
    yield from (key for key in shared if not key.startswith(("_", "defaults")))
    for group in (folder for folder in conf.iterdir() if folder.is_dir() and folder.name != "__pycache__"):
        for file in group.iterdir():
            yield (option := f"{group.name}={file.name.removesuffix('.yaml')}")
            keys = [] if group.name == "method" else yaml.safe_load(file.read_bytes())
            yield from (f"{option} {key}" for key in keys if not key.startswith("_"))


def surface():
    import reliafuse
    from reliafuse.schemas.study import Study
    from reliafuse.schemas.system import System

    models = {}
    for model in (Study, System):
        schema = model.model_json_schema()
        models |= {model.__name__: schema, **schema["$defs"]}
    examples = resources.files("reliafuse.data").iterdir()
    return {
        "python": sorted([*reliafuse.__all__, *(f"Result.{name}" for name in dir(reliafuse.Result) if "to_" in name)]),
        "assess": list(inspect.signature(reliafuse.assess).parameters),
        "commands": sorted(_commands()),
        "config": sorted(_config_keys()),
        "study": sorted(f"{name}.{key}" for name, model in models.items() for key in model.get("properties", ())),
        "examples": sorted(folder.name for folder in examples if (folder / "study.yaml").is_file()),
    }


if __name__ == "__main__":
    print(json.dumps(surface()))
