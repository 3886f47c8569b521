"""Compiles a part of the loops to object code. Importing this loads numba."""

import numba
from llvmlite import binding

from deconapp.dsp.compiled import entropy_loops, fourier_loops, sparse_loops, target  # noqa: F401 (for KERNELS)
from deconapp.dsp.compiled.loops import KERNELS, OPTIONS


def build(part: str) -> bytes:
    """Object code that exports each kernel as a C function, and imports nothing of numba or Python."""
    module, machine = binding.parse_assembly(""), target.machine(binding)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    for name, (function, signature) in KERNELS.items():
        if function.__module__.rpartition(".")[2] not in target.PARTS[part]:
            continue
        compiled = numba.cfunc(signature, **OPTIONS)(function)
        piece = binding.parse_assembly(compiled.inspect_llvm())
        for each in (*piece.functions, *piece.global_variables):
            if each.name == compiled.native_name:
                each.name = target.PREFIX + name
            elif not each.is_declaration:
                each.linkage = "internal"
        module.link_in(piece)
    # What only numba's error reports would call is never reached, and goes here.
    passes = binding.create_new_module_pass_manager()
    passes.add_ipsccp_pass()
    passes.add_global_dead_code_eliminate_pass()
    passes.add_strip_dead_prototype_pass()
    passes.run(module, binding.create_pass_builder(machine, binding.create_pipeline_tuning_options()))
    # LLVM would end the process on meeting a name that it cannot find.
    missing = [
        each.name for each in module.functions if each.is_declaration and not each.name.startswith("llvm.")
    ]
    if missing:
        raise RuntimeError(f"The compiled loops need {', '.join(missing)}.")
    return bytes(machine.emit_object(module))
