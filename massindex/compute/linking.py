"""Compile a kernel and all that it calls as one program, which halves the wait.

Left to itself, numba finishes every function that it meets: it wraps it for Python and for C,
optimises it together with all its callees, and makes machine code. The caller then does all that
again with a copy. Here a function first becomes a *part*, which is only LLVM's code for its own
body. When Python calls a kernel, its parts are linked, optimised and made into machine code once.

This leans on numba's inner workings, so `compiled.py` uses it only with releases that were tested.
"""

import copy
import functools
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.environment import Environment
from numba.core.registry import CPUDispatcher


class _PartLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Code that is only ever linked into other code."""

    def _optimize_final_module(self) -> None:
        """The program that takes it in does that."""

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _PartCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        state = self.state
        state.library = _PartLibrary(state.targetctx.codegen(), function.__qualname__)
        state.flags.no_compile = True
        state.flags.no_cpython_wrapper = True
        state.flags.no_cfunc_wrapper = True
        return super().compile_extra(function)


class _Part(CPUDispatcher):  # type: ignore[misc]
    """A function that only compiled code can call."""

    def __init__(self, function: Callable[..., Any], **options: object) -> None:
        super().__init__(function, {}, {**options, "nopython": True}, _PartCompiler)

    def add_overload(self, compiled: Any) -> None:
        """Callers look a function up by its entry point. A part has none, so it lends its name."""
        key = compiled.fndesc
        self.targetctx.insert_user_function(key, compiled.fndesc, [compiled.library])
        self.overloads[tuple(compiled.signature.args)] = compiled._replace(entry_point=key)


class _Program(JITCodeLibrary):  # type: ignore[misc]
    """A wrapper for Python, and the parts that it reaches."""

    wrapper = ""

    def _optimize_final_module(self) -> None:
        """A part that nothing outside can call may be inlined, or lose arguments, and be dropped."""
        for function in self._final_module.functions:
            if not function.is_declaration and function.name != self.wrapper:
                function.linkage = "internal"
        super()._optimize_final_module()

    def _get_module_for_linking(self) -> Any:
        """What the cache keeps beside the machine code, and parses at every start.

        Nothing links to a program, so the wrapper's name is enough.
        """
        return llvm.parse_assembly(f'define void @"{self.wrapper}"() {{ ret void }}')


def _program_of(part: Any) -> Any:
    """The compiled part, with machine code that Python can call."""
    # The wrapper keeps Python objects in an environment, which numba finds by its name. Under the
    # part's name, it could find the empty one of a cached program that holds the same part.
    description = copy.copy(part.fndesc)
    description.env_name += "_wrapper"
    environment = Environment.from_fndesc(description)

    context = part.target_context
    library = _Program(context.codegen(), description.qualname)
    library.wrapper = description.llvm_cpython_wrapper_name
    library.enable_object_caching()
    library.add_linking_library(part.library)
    with context.push_code_library(library):
        context.create_cpython_wrapper(
            library, description, environment, part.call_helper, release_gil=True
        )
    entry_point = context.get_executable(library, description, environment)
    return part._replace(
        library=library,
        fndesc=description,
        environment=environment,
        entry_point=entry_point,
        metadata={},  # where numba notes its timings, once
    )


class LinkedKernel(CPUDispatcher):  # type: ignore[misc]
    """A program when Python calls it, and a part when another kernel does."""

    def __init__(self, function: Callable[..., Any], **options: object) -> None:
        super().__init__(function, {}, {**options, "nopython": True})
        self._compiler._compile_core = self._link

    @functools.cached_property
    def _part(self) -> _Part:
        return _Part(self.py_func, **self.targetoptions)

    def _link(self, arguments: tuple[Any, ...], return_type: None) -> Any:
        self._part.compile(tuple(arguments))
        return _program_of(self._part.overloads[tuple(arguments)])

    def get_call_template(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        return self._part.get_call_template(arguments, keywords)

    def get_overload(self, signature: Any) -> Any:
        return self._part.get_overload(signature)
