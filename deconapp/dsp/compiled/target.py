"""What the compiler and the loader agree on: the processor, its widest vector and the kernels' names."""

from typing import Any

PREFIX = "deconapp_"
MOST_LANES = 8


def processor(llvm: Any) -> tuple[str, str]:
    """This processor's name and features, as LLVM spells them."""
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        return llvm.get_host_cpu_name(), ""
