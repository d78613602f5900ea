"""Estimating, checking and choosing models. Nothing here needs one particular model.

`abc/` needs only a simulator, `likelihood/` a model whose steps can be undone, and `diagnostics/`
judges fits. `methods.py` declares the estimators that they offer: add a method there.
"""
