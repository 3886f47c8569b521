"""What the compiler and the loader agree on: the processor, its widest vector and the kernels' names."""

from typing import Any

PREFIX = "deconapp_"
MOST_LANES = 8
MIXTURE_RUN = 200
"""The reflectors whose moments are summed at once, in the nearest cache."""
COMPILE_FLAG = "--compile-kernels-to"
PARTS = {"first": ("loops", "entropy_loops"), "second": ("fourier_loops", "sparse_loops")}
"""The modules that are compiled together. Each part has a process of its own, and they take about as long."""


def processor(llvm: Any) -> tuple[str, str]:
    """This processor's name and features, as LLVM spells them."""
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        return llvm.get_host_cpu_name(), ""


def machine(llvm: Any) -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(*processor(llvm), opt=3, reloc=relocation, jit=True)
