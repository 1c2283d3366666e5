"""The public interface as a list of lines, and the rule by which a later list keeps an earlier one's promises."""

import argparse
import dataclasses
import importlib
import inspect
import pkgutil

import longstep
import longstep.interfaces
from longstep.cli.parser import build_parser
from longstep.options import BACKENDS, METHODS, Options

INTERFACES = [module.name for module in pkgutil.iter_modules(longstep.interfaces.__path__)]
TOOLS = [name for name in INTERFACES if name[0] != "_" and name not in longstep.__all__]  # linprog is in the core
VARIADIC = inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD


def signature_text(function):
    """Without annotations, and with ... for each default."""
    parameters = [
        each.replace(annotation=each.empty, default=each.empty if each.default is each.empty else ...)
        for each in inspect.signature(function).parameters.values()
    ]
    return str(inspect.Signature(parameters)).replace("=Ellipsis", "=...")


def is_ours(value):
    return getattr(value, "__module__", "").split(".")[0] == "longstep"


def members(name, value):
    """The attributes of an object or a class, but for those that it inherits from other libraries."""
    kind = value if isinstance(value, type) else type(value)
    found = {key: member for base in filter(is_ours, kind.__mro__[::-1]) for key, member in vars(base).items()}
    for key in {*found, *getattr(value, "__dict__", ())}:
        if not key.startswith("_"):
            yield f"{name}.{key}{signature_text(found[key]) if inspect.isfunction(found.get(key)) else ''}"


def exports(module):
    for key in module.__all__:
        name, value = f"{module.__name__}.{key}", getattr(module, key)
        if isinstance(value, type):
            yield name + (signature_text(value) if is_ours(value.__init__) else "")
            bases = [base.__name__ for base in value.__bases__ if base is not object]
            yield from (f"{name} is a {base}" for base in bases if base[0] != "_")
            yield from members(name, value)
        else:
            yield name + signature_text(value)


def returned_objects():
    problem = longstep.Problem([1, 1], [[1, 1], [1, 1]], [3, 0], [4, 2])
    result = longstep.solve(problem, presolve=False)
    for value in (problem, result, longstep.ReadError("")):
        yield from members(f"longstep.{type(value).__name__}", value)
    yield from members("history record", result.history[0])
    yield from members("cause", result.explanation[0])
    yield from members("verification", longstep.verify(problem, result))


def options():
    yield from (f"option {field.name}" for field in dataclasses.fields(Options))
    yield from (f"option method={name}" for name in METHODS)
    yield from (f"option backend={name}" for name in BACKENDS)


def command_line(parser):
    """A command's line has the arguments that a call needs."""
    needed = []
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            yield from (line for command in action.choices.values() for line in command_line(command))
        elif action.required:
            needed.append(action.option_strings[0] if action.option_strings else "ARGUMENT")
        yield from (f"$ {parser.prog} {flag}{' VALUE' * (action.nargs != 0)}" for flag in action.option_strings)
    yield " ".join(["$", parser.prog, *needed])


def core_interface():
    lines = {*exports(longstep), *returned_objects(), *options(), *command_line(build_parser())}
    return sorted(lines | {"longstep.__version__"} if hasattr(longstep, "__version__") else lines)


def tool_interface(tool):
    return sorted(exports(importlib.import_module(f"longstep.interfaces.{tool}")))


def accepts_all_calls(old, new):
    """Whether every call that the parameter list `old` allows is allowed by `new`, with the same meaning."""
    before, after = (inspect.signature(eval(f"lambda {text}: None")).parameters for text in (old, new))
    for position, parameter in enumerate(before.values()):
        if parameter.kind in VARIADIC:
            kept = any(each.kind == parameter.kind for each in after.values())
        elif (now := after.get(parameter.name)) is None:
            kept = False
        else:
            same_place = parameter.kind == parameter.KEYWORD_ONLY or list(after).index(now.name) == position
            still_optional = parameter.default is parameter.empty or now.default is not now.empty
            kept = now.kind in (parameter.kind, now.POSITIONAL_OR_KEYWORD) and same_place and still_optional
        if not kept:
            return False
    return all(name in before or each.kind in VARIADIC or each.default is ... for name, each in after.items())


def broken_promises(released, current):
    """The released lines that no longer hold."""

    def split(lines):
        return [line.removesuffix(")").partition("(") for line in lines]

    now = {name: parameters if bracket else None for name, bracket, parameters in split(current)}
    return [
        line
        for line, (name, bracket, parameters) in zip(released, split(released), strict=True)
        if name not in now or (bracket and (now[name] is None or not accepts_all_calls(parameters, now[name])))
    ]
