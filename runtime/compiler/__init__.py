"""From a kernel's Python source to machine code, through LLVM. `runtime/jit.py` is the door, and says what a kernel is.

`statements` and `expressions` translate a kernel into LLVM's language, `entry` makes it callable from Python, and
`machine` compiles and loads that text.
"""
