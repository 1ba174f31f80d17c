"""`fit`: from recorded hands to a player's λ, habits and whole strategy.

`fitting.py` is the entry. `files.py` and `sources.py` find the hands and read them, `samples.py`
picks the seats to fit, and `faced.py` works out which strategy each seat faced. `pipeline.py` then
fits them. What differs between the kinds of data is in `listed.py`, `bucketed.py` and `counts.py`.
"""
