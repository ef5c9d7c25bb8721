import warnings

warnings.filterwarnings("ignore", "XDG_RUNTIME_DIR is not set")  # from the PostgreSQL wheel
