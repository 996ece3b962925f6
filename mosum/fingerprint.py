"""A digest of an experiment: its code, and all the code and data that this code names."""

import functools
import hashlib
import pickle
import sys
import sysconfig
import types
from pathlib import Path
from typing import Any

_INSTALLED = {Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")}
_PACKAGE = __name__.partition(".")[0]


def fingerprint(value: Any) -> str:
    """Return a digest that is the same in every process, and changes when `value` does.

    Pickle stores a function by its name, which survives an edit. Here the user's functions and
    classes are stored by their content, the user's modules by their source files, and installed
    libraries by name and version. Files that the code reads while it runs are not seen.
    """
    digest = hashlib.sha256()
    try:
        _Describer(types.SimpleNamespace(write=digest.update)).dump(value)
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise ValueError(
            f"The experiment refers to something that cannot be compared between runs ({error}), "
            "so cached parts could be stale. Create that object inside the experiment."
        ) from None
    return digest.hexdigest()[:32]


class _Describer(pickle.Pickler):
    def __init__(self, sink: Any) -> None:
        super().__init__(sink, protocol=4)
        self.fast = True  # describe equal values alike, whether or not they are one object
        self._seen: dict[int, Any] = {}

    def persistent_id(self, value: Any) -> Any:
        if isinstance(value, set | frozenset):
            return sorted(map(fingerprint, value))  # the order of a set varies between processes
        if isinstance(value, types.MappingProxyType):
            return [dict(value)]
        return None

    def reducer_override(self, value: Any) -> Any:
        if value is tuple:
            return NotImplemented
        described = isinstance(value, types.FunctionType | types.ModuleType | type)
        if described or hasattr(value, "__dict__"):
            if id(value) in self._seen:  # also ends cycles, such as a recursive function
                return tuple, ((list(self._seen).index(id(value)),),)
            self._seen[id(value)] = value
        content = _content(value)
        return NotImplemented if content is None else (tuple, (content,))


def _content(value: Any) -> tuple[Any, ...] | None:
    """Return what stands for a piece of code; None for data, which pickle handles."""
    if isinstance(value, types.ModuleType):
        return _module(value)
    if isinstance(value, types.CodeType):
        return value.co_code, value.co_consts, value.co_names, value.co_varnames
    if isinstance(value, property):
        return (value.fget,)
    if isinstance(value, types.FunctionType):
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        module = sys.modules.get(value.__globals__.get("__name__", ""))
        if module is not None and _is_library(module):
            return module, value.__qualname__, [c for c in cells if callable(c)]
        scope = value.__globals__
        used = {name: scope[name] for name in _names(value.__code__) if name in scope}
        return value.__code__, value.__defaults__, value.__kwdefaults__, cells, used
    if isinstance(value, type):
        module = sys.modules.get(value.__module__)
        if module is not None and _is_library(module):
            return None
        members = {k: v for k, v in vars(value).items() if callable(v) or k[:2] != "__"}
        members.pop("_abc_impl", None)
        return value.__bases__, members
    # Compiled and cached functions, static methods and the like.
    wrapped = getattr(value, "__dict__", {}).get("__wrapped__", getattr(value, "__func__", None))
    if wrapped is not None and not isinstance(value, types.MethodType):
        return (wrapped,)
    return None


def _module(module: types.ModuleType) -> tuple[Any, ...]:
    top = module.__name__.partition(".")[0]
    if top == _PACKAGE:
        return module.__name__, _own_source()
    if _is_library(module):
        return module.__name__, str(getattr(sys.modules.get(top), "__version__", sys.version))
    return ({name: item for name, item in vars(module).items() if name[:2] != "__"},)


def _is_library(module: types.ModuleType) -> bool:
    if module.__name__ == "__main__":
        return False
    file = getattr(module, "__file__", None)
    if module.__name__.partition(".")[0] == _PACKAGE or file is None:
        return True
    return any(map(Path(file).is_relative_to, _INSTALLED)) or "site-packages" in file


@functools.cache
def _own_source() -> str:
    files = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def _names(code: types.CodeType) -> list[str]:
    inner = [c for c in code.co_consts if isinstance(c, types.CodeType)]
    return [*code.co_names, *(name for c in inner for name in _names(c))]
