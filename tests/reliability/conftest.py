import os

# As in a worker. On a busy machine, BLAS threads make small matrix products many times slower.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
