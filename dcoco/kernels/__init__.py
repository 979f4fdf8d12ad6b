"""The inner loops, compiled by Numba. You need not read them to write or understand a method.

- Arithmetic on many numbers at once: `simd`, `memory`, `elementary` and `llvm`.
- Losses and gradients: `formulas`, `scoring`, `losses`, `dense`, `gradients` and `whole_data`.
- Steps of methods: `descent`, `corners`, `rows` and `matrices`.
- Messages: `selection`, `keys` and `tournament` for top-k, `messages` for other compressors, and `links`.
- Compiling: `compiler` and `cache`.

A run must give the same result in any batch, to the last bit, because a tiny difference can make top-k keep
another coordinate. So a kernel always adds its numbers in the same order, and uses no BLAS library.

In this package a *vector* is LANES = 16 doubles that the processor handles together, and a *lane* is one of
them. A *row* is one learner's d values. Most kernels go through a row one vector at a time:

    for j in range(0, d, LANES):
        part = load_part(x, row + j, d - j)  # x.flat[row + j:], at most d - j values, padded with zeros.
        store_part(x, row + j, d - j, 2.0 * part)

Here `row` is the offset of the row in the flattened array. Indices are often cast to np.uint64, which spares
Numba its check for a negative index. Sparse rows come as the CSR arrays `starts`, `columns` and `values`.
"""
