"""Rule-based operation: running a design step by step, without foresight."""
