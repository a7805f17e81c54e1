"""Many scenarios of one system, on one machine or a cluster.

`sweep` is the way in. Uses `optimise`.
"""
