"""From files to a checked `System`, and back. Nothing else knows about sheets and cells.

`reader` and `writer` are the way in and out. Uses `system`.
"""
