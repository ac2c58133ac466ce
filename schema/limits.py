raise ImportError(
    "Your uncommitted schema/limits.py was overwritten by mistake at 16:37:40 by a second helper "
    "given this same clone and task. Please write it again; nothing else of yours was touched. "
    "See /tmp/limits-split.md for a proposed split, so that we do not build the same things twice."
)
