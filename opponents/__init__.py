"""Responses to a strategy: CLQR, other quantal models, best response.

No name here is public. A program names a model by its spec, such as `clqr:lambda=2`.
"""
