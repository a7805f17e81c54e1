"""Rule-based operation: running a design step by step without foresight, beside the optimum.

`simulate` is the way in. Uses `optimise`.
"""
