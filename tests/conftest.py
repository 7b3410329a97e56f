import os

# Test processes already fill the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Without a configuration, SLURM's clients would search the network for a controller.
os.environ.setdefault("SLURM_CONF", os.devnull)
