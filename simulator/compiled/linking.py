"""Compile a helper only as far as a kernel needs it.

numba optimises every function and turns it into machine code, with all that it calls, so the innermost helpers are
done again at each level. Here that is left to the kernel. This overrides private parts of numba, so it is imported
only on the versions in ``versions.py``.
"""

from typing import Any

from llvmlite import binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.runtime import rtsys

# These passes deal with closures, ``with`` blocks and whole-array expressions, none of which a helper has.
_NEEDLESS = {"inline_closure_likes", "with_lifting", "nopython_rewrites", "inline_overloads", "inline_inlinables"}


class _WithoutEnvironment:
    """Machine code is told where its Python objects are. A helper has neither."""

    def __init__(self, generator: Any) -> None:
        self._generator = generator

    def __getattr__(self, name: str) -> Any:
        return (lambda *_: None) if name == "set_env" else getattr(self._generator, name)


class _Unoptimised(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, _: Any) -> None:
        pass

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _NeverInlined(_Unoptimised):
    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if "alwaysinline" in function.attributes:
                function.attributes.remove("alwaysinline")
                function.attributes.add("noinline")
        super().add_ir_module(module)


class ForLinking(Compiler):  # type: ignore[misc]
    library_class = _Unoptimised

    def __init__(self, typing: Any, target: Any, library: Any, *rest: Any) -> None:
        library = library or self.library_class(_WithoutEnvironment(target.codegen()), "helper")
        super().__init__(typing, target, library, *rest)

    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [each for each in pipeline.passes if each[0].name() not in _NEEDLESS]
        pipeline.finalize()
        return [pipeline]


class ForLinkingApart(ForLinking):
    """Keeps a helper out of its callers. numba's own flag would have all that the helper calls compiled again."""

    library_class = _NeverInlined


class _ForShortLoops(JITCodeLibrary):  # type: ignore[misc]
    vectorised = False

    def _optimize_functions(self, _: Any) -> None:
        pass

    def _optimize_final_module(self) -> None:
        tuning = llvm.create_pipeline_tuning_options(speed_level=2)
        tuning.loop_unrolling = tuning.loop_interleaving = tuning.slp_vectorization = False
        tuning.loop_vectorization = self.vectorised
        builder = llvm.create_pass_builder(self.codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)


class _ForManyLoops(_ForShortLoops):
    vectorised = True


class ForShortLoops(Compiler):  # type: ignore[misc]
    """For a kernel whose loops mostly go round a few times. Readying them for many would cost more than it saves."""

    library_class = _ForShortLoops

    def __init__(self, typing: Any, target: Any, library: Any, *rest: Any) -> None:
        if library is None:
            library = self.library_class(target.codegen(), "kernel")
            library.enable_object_caching()
        super().__init__(typing, target, library, *rest)


class ForManyLoops(ForShortLoops):
    """For a kernel with many long loops. They are vectorised, but unrolling would only lengthen the compiling."""

    library_class = _ForManyLoops


_PIPELINES = {
    "kernel": Compiler,
    "short loops": ForShortLoops,
    "many loops": ForManyLoops,
    "helper": ForLinking,
    "outlined": ForLinkingApart,
}


def options(purpose: str) -> dict[str, Any]:
    return {"pipeline_class": _PIPELINES[purpose], "no_cfunc_wrapper": True}


class _OnlyForLoading:
    def __init__(self, target: Any) -> None:
        self._target = target

    def refresh(self) -> None:
        rtsys.initialize(self._target)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._target, name)


def load_lightly(kernel: Any) -> None:
    """Before it loads a cached kernel, numba imports all that it could compile. Machine code needs only its runtime."""
    usual = kernel._cache.load_overload
    kernel._cache.load_overload = lambda signature, target: usual(signature, _OnlyForLoading(target))
