"""All use of numba, and of its internals. Each module says why the public interface will not do.

To write a kernel you need only `decorators` and `kernel_struct`, and for short vectors `lanes`.
A kernel allocates nothing, raises nothing and does not check its indices. With NUMBA_DISABLE_JIT=1
it runs as plain Python, with its indices checked, and a debugger can step through it: see
`plain_python`.
"""
